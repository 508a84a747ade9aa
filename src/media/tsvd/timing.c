#include "media/tsvd/timing.h"

#include <limits.h>

#include <libavutil/rational.h>

#include "base/arithmetic.h"

/* The lowest bit of a run's code; the rest is its step or its phase. */
enum { RUN_CONSTANT, RUN_ON_GRID };
/* Any other code of a duration is that duration plus one. */
enum { DURATION_UNTIL_NEXT = 0 };

Ratio timing_period(const StreamInfo *info)
{
    const int64_t ticks = (int64_t)info->time_base.den * info->frame_rate.den;
    const int64_t frames = (int64_t)info->time_base.num * info->frame_rate.num;
    Ratio period;
    if (ticks > 0 && frames > 0 && av_reduce(&period.num, &period.den, ticks, frames, INT_MAX))
        return period;
    return (Ratio){1, 1};
}

bool timing_is_sound(const FrameTime *times, int count)
{
    for (int i = 0; i < count; i++)
        if (!time_in_range(times[i].pts) || times[i].duration < 0 ||
            times[i].duration > TIME_LIMIT || (i > 0 && times[i].pts <= times[i - 1].pts))
            return false;
    return true;
}

static int64_t step_after(const FrameTime *time)
{
    return time[1].pts - time[0].pts;
}

/* The most steps for which one phase gives pts[k] = pts[0] + (k * num + phase) / den. */
static int steps_on_grid(const FrameTime *times, int steps, Ratio period, int64_t *phase)
{
    int64_t least = 0, most = period.den - 1;
    int k = 1;
    for (; k <= steps && step_after(&times[k - 1]) <= period.num; k++) {
        const int64_t low = (times[k].pts - times[0].pts) * period.den - (int64_t)k * period.num;
        const int64_t high = low + period.den - 1;
        if (low > most || high < least)
            break;
        least = MAX(least, low);
        most = MIN(most, high);
    }
    *phase = least;
    return k - 1;
}

static int put_step_run(Bytes *out, const FrameTime *times, int steps, Ratio period)
{
    int constant = 1;
    while (constant < steps && step_after(&times[constant]) == step_after(times))
        constant++;
    int64_t phase;
    const int on_grid = steps_on_grid(times, steps, period, &phase);
    const int run = MAX(constant, on_grid);
    bytes_put_varint(out, (uint64_t)run);
    bytes_put_varint(out, on_grid >= constant ? (uint64_t)phase << 1 | RUN_ON_GRID
                                              : (uint64_t)step_after(times) << 1 | RUN_CONSTANT);
    return run;
}

static int put_duration_run(Bytes *out, const FrameTime *times, int count)
{
    int constant = 1, until_next = 0;
    while (constant < count && times[constant].duration == times[0].duration)
        constant++;
    while (until_next + 1 < count && times[until_next].duration == step_after(&times[until_next]))
        until_next++;
    const int run = MAX(constant, until_next);
    bytes_put_varint(out, (uint64_t)run);
    bytes_put_varint(out,
                     until_next > constant ? DURATION_UNTIL_NEXT : (uint64_t)times[0].duration + 1);
    return run;
}

void timing_put(Bytes *out, const FrameTime *times, int count, Ratio period)
{
    bytes_put_signed(out, times[0].pts);
    for (int done = 0; done < count - 1;)
        done += put_step_run(out, times + done, count - 1 - done, period);
    for (int done = 0; done < count;)
        done += put_duration_run(out, times + done, count - done);
}

/* These two give the length of the run, or 0 for a bad one. */
static int get_step_run(ByteReader *in, FrameTime *times, int steps, Ratio period)
{
    const int run = bytes_get_bounded(in, steps);
    const uint64_t code = bytes_get_varint(in);
    const bool on_grid = (code & 1) == RUN_ON_GRID;
    const int64_t value = (int64_t)(code >> 1);
    if (value > (on_grid ? period.den - 1 : 2 * TIME_LIMIT))
        return 0;
    for (int k = 1; k <= run; k++) {
        times[k].pts = on_grid ? times[0].pts + ((int64_t)k * period.num + value) / period.den
                               : times[k - 1].pts + value;
        if (!time_in_range(times[k].pts))
            return 0;
    }
    return run;
}

static int get_duration_run(ByteReader *in, FrameTime *times, int count)
{
    const int run = bytes_get_bounded(in, count);
    const uint64_t code = bytes_get_varint(in);
    if (code == DURATION_UNTIL_NEXT ? run == count : code - 1 > TIME_LIMIT)
        return 0;
    for (int k = 0; k < run; k++)
        times[k].duration = code == DURATION_UNTIL_NEXT ? step_after(&times[k]) : (int64_t)code - 1;
    return run;
}

bool timing_get(ByteReader *in, FrameTime *times, int count, Ratio period)
{
    times[0].pts = bytes_get_signed(in);
    int run = time_in_range(times[0].pts);
    for (int done = 0; run > 0 && done < count - 1; done += run)
        run = get_step_run(in, times + done, count - 1 - done, period);
    for (int done = 0; run > 0 && done < count; done += run)
        run = get_duration_run(in, times + done, count - done);
    return run > 0 && !in->failed && timing_is_sound(times, count);
}
