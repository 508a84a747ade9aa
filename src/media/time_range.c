#include "media/time_range.h"

#include <math.h>
#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/limits.h"
#include "base/memory.h"
#include "media/files/input.h"

/* In seconds: Matroska rounds times to milliseconds. */
static const double ROUNDING = 0.00051;
/* A jump opens the input anew, and lands this far before its goal in case the rate is uneven. */
enum { SHORTEST_JUMP = 200, JUMP_MARGIN = 16 };

/* Asks for the number of frames that start before a time. */
typedef struct {
    double seconds;
    int64_t *answer;
} TimeQuery;

typedef struct {
    const char *path;
    SourceSettings settings;
    Source *source;
    int64_t zero_pts;
    int64_t frame;  /* the last one read, or the count of all at the end */
    double seconds; /* its time; infinite at the end */
} TimeCursor;

static double seconds_of(const TimeCursor *cursor, int64_t pts)
{
    return (double)(pts - cursor->zero_pts) * ratio_value(source_info(cursor->source)->time_base);
}

static bool step(TimeCursor *cursor, Error *error)
{
    Frame *frame;
    if (!source_read(cursor->source, &frame, error))
        return false;
    cursor->frame++;
    cursor->seconds = frame ? seconds_of(cursor, frame->pts) : INFINITY;
    frame_free(frame);
    for (SidePacket packet; source_take_packet(cursor->source, &packet);)
        continue;
    return true;
}

/* A source skips to a frame without decoding all before it, so a guess is cheap to check. */
static bool jump_towards(TimeCursor *cursor, double seconds, Error *error)
{
    const double rate = ratio_value(source_info(cursor->source)->frame_rate);
    double frames = fmin((seconds - cursor->seconds) * rate, LIMIT_FRAMES) - JUMP_MARGIN;
    while (frames >= SHORTEST_JUMP) {
        SourceSettings settings = cursor->settings;
        settings.frames.first = cursor->frame + (int64_t)frames;
        Error beyond_the_end;
        Source *there = source_open(cursor->path, &settings, &beyond_the_end);
        const bool before = there && seconds_of(cursor, source_info(there)->start_pts) < seconds;
        source_close(before ? cursor->source : there);
        if (!before) {
            frames /= 2;
            continue;
        }
        cursor->source = there;
        cursor->frame = settings.frames.first - 1;
        if (!step(cursor, error))
            return false;
        frames = fmin(frames, (seconds - cursor->seconds) * rate - JUMP_MARGIN);
    }
    return true;
}

static bool answer(TimeCursor *cursor, TimeQuery query, Error *error)
{
    const SourceFacts *facts = source_facts(cursor->source);
    if (facts->is_evenly_timed) {
        *query.answer = (int64_t)CLAMP(
            ceil(query.seconds * ratio_value(source_info(cursor->source)->frame_rate)), 0,
            LIMIT_FRAMES);
        return true;
    }
    /* A header's count may be wrong, but is good enough to keep guesses from the void beyond. */
    const double stated =
        (double)facts->stated_frames / ratio_value(source_info(cursor->source)->frame_rate);
    const bool may_jump = !facts->is_pipe && !cursor->settings.fill_gaps;
    if ((cursor->frame < 0 && !step(cursor, error)) ||
        (may_jump &&
         !jump_towards(cursor, stated > 0 ? fmin(query.seconds, stated) : query.seconds, error)))
        return false;
    while (cursor->seconds < query.seconds)
        if (!step(cursor, error))
            return false;
    *query.answer = cursor->frame;
    return true;
}

static int compare_queries(const void *left, const void *right)
{
    const TimeQuery *a = left, *b = right;
    return (a->seconds > b->seconds) - (a->seconds < b->seconds);
}

static bool answer_all(const char *path, const SourceSettings *given, TimeQuery *queries, int count,
                       Error *error)
{
    TimeCursor cursor = {path, *given, .frame = -1};
    SourceSettings *settings = &cursor.settings;
    settings->frames = source_defaults().frames;
    settings->silent = true;
    /* The side tracks decide whether --frame-rate applies. */
    settings->pictures_only = settings->frame_rate.num == 0;
    input_look_first(path);
    if (!(cursor.source = source_open(path, settings, error)))
        return false;
    cursor.zero_pts = stream_zero(source_info(cursor.source));
    qsort(queries, (size_t)count, sizeof *queries, compare_queries);
    bool done = true;
    for (int i = 0; done && i < count; i++)
        done = answer(&cursor, queries[i], error);
    source_close(cursor.source);
    return done;
}

static double bound_seconds(int64_t bound)
{
    return (double)(-1 - bound) / 1e6;
}

/* Returns how many it added. A range of one time keeps its `first` negative until it is settled. */
static int add_queries(FrameRange *range, TimeQuery *queries)
{
    int count = 0;
    const bool is_moment = range->first == range->end;
    if (range->first < 0 && !is_moment)
        queries[count++] = (TimeQuery){bound_seconds(range->first) - ROUNDING, &range->first};
    if (range->end < 0)
        queries[count++] = (TimeQuery){
            bound_seconds(range->end) + (is_moment ? ROUNDING : -ROUNDING), &range->end};
    return count;
}

static void settle(FrameRange *range)
{
    if (range->first < 0)
        *range = (FrameRange){MAX(range->end - 1, 0), MAX(range->end, 1)};
}

bool time_ranges_resolve(const char *path, SourceSettings *settings, FrameRange *const *others,
                         int count, Error *error)
{
    TimeQuery *queries = memory_alloc(2 * ((size_t)count + 1), sizeof *queries);
    if (!queries)
        return fail_memory(error);
    int asked = add_queries(&settings->frames, queries);
    for (int i = 0; i < count; i++)
        asked += add_queries(others[i], queries + asked);
    const bool done = asked == 0 || answer_all(path, settings, queries, asked, error);
    free(queries);
    settle(&settings->frames);
    for (int i = 0; i < count; i++)
        settle(others[i]);
    return done && (settings->frames.first < settings->frames.end ||
                    fail(error, "%s: no frame starts within --frames",
                         settings->name ? settings->name : input_name(path)));
}
