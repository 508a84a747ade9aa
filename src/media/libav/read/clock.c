#include "media/libav/read/clock.h"

#include <assert.h>

#include "base/arithmetic.h"

static const int64_t MOST_JITTER = NANOSECONDS / 4;
static const int64_t LONGEST_PAUSE = 10 * NANOSECONDS; /* as FFmpeg has it */
/* How far apart the streams of one file may be stored. */
static const int64_t MOST_SKEW = 4 * NANOSECONDS;
/* Encoders pad sound at both ends by up to this much in all, which a seam may drop. */
static const int64_t MOST_AUDIO_PADDING = NANOSECONDS / 10;
enum { JITTER_FRAMES = 4, MOST_HELD_BYTES = 128 << 20 };

static const AVRational NANOSECOND = {1, NANOSECONDS};

void clock_add_stream(Clock *clock, AVRational time_base, bool is_steady)
{
    assert(clock->count < COUNT_OF(clock->streams) && clock->period > 0);
    clock->streams[clock->count++] = (ClockStream){time_base, is_steady, .offset = -clock->origin};
}

static int64_t nanoseconds(const ClockStream *stream, int64_t ticks)
{
    return stream_nanoseconds(ticks, ratio_of(stream->time_base));
}

static int64_t showing_ticks(const AVPacket *packet)
{
    return packet->pts != AV_NOPTS_VALUE ? packet->pts : packet->dts;
}

static int64_t decoding_ticks(const AVPacket *packet)
{
    return packet->dts != AV_NOPTS_VALUE ? packet->dts : packet->pts;
}

static int64_t jitter(const Clock *clock)
{
    return MAX(MOST_JITTER, JITTER_FRAMES * clock->period);
}

static bool leaps(const Clock *clock, int64_t from, int64_t to)
{
    return clock->may_leap && to - from > MAX(LONGEST_PAUSE, jitter(clock));
}

/* A gap in one stream while another plays on is no jump. Nor is the way back from one wild time. */
static bool jumps(const Clock *clock, const ClockStream *stream, const AVPacket *packet,
                  int64_t time)
{
    const int64_t now = clock->has_seam ? clock->seam_now : clock->now;
    if (leaps(clock, stream->last, time))
        return stream->crossed || leaps(clock, now, time + stream->offset);
    if (stream->last - time <= jitter(clock))
        return false;
    return clock->may_leap || (packet->flags & AV_PKT_FLAG_KEY && time < stream->before_last);
}

/* For a stream that comes late to a seam, or back from a fault of its own. */
static bool rejoin_others(const Clock *clock, ClockStream *stream, int64_t time)
{
    for (const ClockStream *other = clock->streams; other < clock->streams + clock->count;
         other++) {
        const int64_t placed = time + other->offset;
        if (other->is_steady && other->started && !other->crossed &&
            other->offset != stream->offset &&
            placed >= stream->last + stream->offset - jitter(clock) &&
            placed <= clock->now + MOST_SKEW) {
            stream->offset = other->offset;
            return true;
        }
    }
    return false;
}

static int64_t offset_beyond_seam(const Clock *clock)
{
    const ClockStream *video = &clock->streams[CLOCK_VIDEO];
    int64_t for_audio = -4 * LATEST_NANOSECOND;
    for (const ClockStream *audio = video + 1; audio < clock->streams + clock->count; audio++)
        if (audio->crossed && audio->started)
            for_audio = MAX(for_audio, audio->end - audio->earliest);
    if (!video->crossed)
        return bounded_nanoseconds(for_audio);
    const int64_t seamless = video->end - video->earliest;
    const int64_t lost = MAX(for_audio - MOST_AUDIO_PADDING - seamless, 0);
    return bounded_nanoseconds(seamless + ROUND_UP(lost, clock->period));
}

/* Adds the offset. False for audio that would play over what came before a seam. */
static bool place(Clock *clock, AVPacket *packet, int64_t offset)
{
    ClockStream *stream = &clock->streams[packet->stream_index];
    if (showing_ticks(packet) == AV_NOPTS_VALUE)
        return true;
    const int64_t start = nanoseconds(stream, showing_ticks(packet)) + offset;
    const int64_t decoded = nanoseconds(stream, decoding_ticks(packet)) + offset;
    const int64_t length = packet->duration > 0 || packet->stream_index != CLOCK_VIDEO
                               ? nanoseconds(stream, MAX(packet->duration, 0))
                               : clock->period;
    if (stream->may_overlap && start + length / 2 < stream->end)
        return false;
    stream->may_overlap = false;
    const int64_t ticks = av_rescale_q(offset, NANOSECOND, stream->time_base);
    if (packet->pts != AV_NOPTS_VALUE)
        packet->pts = av_sat_add64(packet->pts, ticks);
    if (packet->dts != AV_NOPTS_VALUE)
        packet->dts = av_sat_add64(packet->dts, ticks);
    if (!stream->is_steady)
        return true;
    stream->end = bounded_nanoseconds(
        MAX(stream->end, leaps(clock, decoded, start) ? decoded : start + length));
    clock->now = bounded_nanoseconds(MAX(clock->now, decoded));
    return true;
}

/* A held packet's `opaque` is set while it waits for the new offset. */
static bool close_seam(Clock *clock, Error *error)
{
    const int64_t offset = offset_beyond_seam(clock);
    for (int i = 0; i < clock->count; i++) {
        ClockStream *stream = &clock->streams[i];
        if (stream->crossed) {
            stream->offset = offset;
            stream->may_overlap = i != CLOCK_VIDEO && stream->started;
            stream->started = true;
        }
        stream->crossed = 0;
    }
    clock->has_seam = false;
    for (AVPacket *packet; (packet = packet_list_take(&clock->held));) {
        const bool kept = !packet->opaque || place(clock, packet, offset);
        packet->opaque = NULL;
        if (!kept)
            av_packet_free(&packet);
        else if (!packet_list_add(&clock->ready, packet, error))
            return false;
    }
    return true;
}

/* The video's earliest time is known once its decoding has passed it. */
static bool seam_is_known(const Clock *clock)
{
    bool all_crossed = true;
    for (const ClockStream *stream = clock->streams; stream < clock->streams + clock->count;
         stream++) {
        if (!stream->is_steady || !(stream->started || stream->crossed))
            continue;
        if (stream->last - (stream->crossed ? stream->earliest : clock->seam_now - stream->offset) >
            MOST_SKEW)
            return true;
        all_crossed &= stream->crossed > 1 && stream->last >= stream->earliest;
    }
    return all_crossed || clock->held.bytes > MOST_HELD_BYTES;
}

/* For a packet that has no earlier one of its stream to go by. */
static bool is_beyond_seam(const Clock *clock, int64_t time)
{
    const int64_t before = clock->seam_now - clock->streams[CLOCK_VIDEO].offset;
    return clock->has_seam && llabs(time - clock->seam_time) < llabs(time - before);
}

/* The video's offset, unless this stream keeps a clock of its own. */
static int64_t offset_for_newcomer(const Clock *clock, int64_t time)
{
    const int64_t offset = clock->streams[CLOCK_VIDEO].offset;
    const bool astray =
        leaps(clock, clock->now, time + offset) || leaps(clock, time + offset, clock->now);
    return astray ? bounded_nanoseconds(clock->now - time) : offset;
}

static void cross(Clock *clock, ClockStream *stream, int64_t time)
{
    if (!clock->has_seam) {
        clock->has_seam = true;
        clock->seam_time = time;
        clock->seam_now = clock->now;
    }
    stream->left_at = stream->last;
    stream->earliest = INT64_MAX;
}

/* One packet alone beyond a seam, after which the stream goes on as before, had a wrong time. */
static bool turn_back(Clock *clock, int index, Error *error)
{
    ClockStream *stream = &clock->streams[index];
    stream->crossed = 0;
    stream->last = stream->left_at;
    bool others_crossed = false;
    for (size_t i = 0; i < clock->held.count; i++) {
        AVPacket *packet = clock->held.packets[i];
        if (packet->opaque && packet->stream_index == index) {
            packet->pts = packet->dts = AV_NOPTS_VALUE;
            packet->opaque = NULL;
        }
        others_crossed |= packet->opaque != NULL;
    }
    return others_crossed || close_seam(clock, error);
}

static bool follow_steady(Clock *clock, const AVPacket *packet, Error *error)
{
    ClockStream *stream = &clock->streams[packet->stream_index];
    const int64_t time = nanoseconds(stream, decoding_ticks(packet));
    const bool comes_back = stream->started && stream->crossed == 1 && time > stream->left_at &&
                            time - stream->left_at <= jitter(clock);
    if (comes_back && !turn_back(clock, packet->stream_index, error))
        return false;
    bool crosses = false;
    if (!stream->started && !stream->crossed) {
        stream->last = time;
        stream->end = -LATEST_NANOSECOND;
        crosses = packet->stream_index != CLOCK_VIDEO && is_beyond_seam(clock, time);
        stream->offset = offset_for_newcomer(clock, time);
        stream->started = !crosses;
    } else if (jumps(clock, stream, packet, time)) {
        if (stream->crossed && !close_seam(clock, error))
            return false;
        crosses = !rejoin_others(clock, stream, time);
    }
    if (crosses)
        cross(clock, stream, time);
    stream->before_last = stream->last;
    stream->last = time;
    if (crosses || stream->crossed) {
        stream->crossed++;
        stream->earliest = MIN(stream->earliest, nanoseconds(stream, showing_ticks(packet)));
    }
    return true;
}

bool clock_push(Clock *clock, AVPacket *packet, Error *error)
{
    assert(packet->stream_index < clock->count);
    ClockStream *stream = &clock->streams[packet->stream_index];
    const bool timed = decoding_ticks(packet) != AV_NOPTS_VALUE;
    if (timed && stream->is_steady && !follow_steady(clock, packet, error)) {
        av_packet_free(&packet);
        return false;
    }
    const int64_t time = timed ? nanoseconds(stream, decoding_ticks(packet)) : 0;
    const bool waits = stream->is_steady ? stream->crossed > 0 : is_beyond_seam(clock, time);
    packet->opaque = waits ? clock : NULL;
    if (!waits && !place(clock, packet,
                         stream->is_steady ? stream->offset : offset_for_newcomer(clock, time))) {
        av_packet_free(&packet);
        return true;
    }
    if (!clock->has_seam)
        return packet_list_add(&clock->ready, packet, error);
    return packet_list_add(&clock->held, packet, error) &&
           (!seam_is_known(clock) || close_seam(clock, error));
}

bool clock_finish(Clock *clock, Error *error)
{
    return !clock->has_seam || close_seam(clock, error);
}

AVPacket *clock_take(Clock *clock)
{
    return packet_list_take(&clock->ready);
}

void clock_clear(Clock *clock)
{
    packet_list_clear(&clock->held);
    packet_list_clear(&clock->ready);
}
