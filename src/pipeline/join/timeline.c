#include "pipeline/join/timeline.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"

/* What rounding to a coarse time base can move the end of a part by, in ticks. */
static const double ROUNDING_TICKS = 2;
/* In seconds. Encoders pad sound by less, and more is never dropped at a seam. */
static const double MOST_PADDING = 0.25;
static const int64_t CHAPTER_ROUNDING = NANOSECONDS / 500;

/* Just past the limit for a time that is out of range, so that sums of two cannot overflow. */
static int64_t rescale(int64_t time, Ratio from, Ratio to)
{
    const int64_t scaled = stream_rescale(time, from, to);
    return time_in_range(scaled) ? scaled : 3 * TIME_LIMIT;
}

static int64_t video_end(const Timeline *timeline)
{
    return timeline->last.pts + timeline->last.duration;
}

/* At a constant rate the next frame goes on the grid, so that rounding does not add up. */
static int64_t next_start(const Timeline *timeline, int64_t own_start)
{
    const double period = stream_frame_period(&timeline->joined->info);
    const double tolerance = MIN(ROUNDING_TICKS, period / 4);
    const int64_t end = video_end(timeline);
    if (fabs((double)(own_start - end)) <= tolerance)
        return own_start;
    const double off_grid = (double)timeline->frames * period - (double)(end - timeline->first_pts);
    return fabs(off_grid) <= tolerance ? end + llround(off_grid) : end;
}

/* Whole frames, in ticks, for which the picture waits so that no sound is lost: that which outlasts
 * the part before, and that which leads the part that starts at `own_pts`. */
static int64_t pause_for_sound(const Timeline *timeline, int64_t own_pts)
{
    const StreamInfo *whole = &timeline->joined->info, *part = timeline->part.info;
    const double tick = ratio_value(whole->time_base), end = (double)video_end(timeline) * tick;
    double trailing = 0;
    for (int i = 0; i < whole->track_count; i++) {
        const FrameTime last = timeline->last_audio[i];
        const double audio_tick = ratio_value(whole->tracks[i].time_base);
        if (timeline->has_audio[i] && (double)last.pts * audio_tick - end > MOST_PADDING)
            trailing = fmax(trailing, (double)(last.pts + last.duration) * audio_tick - end);
    }
    const double lead = ((double)own_pts - (double)packet_queue_earliest(&timeline->given, part)) *
                        ratio_value(part->time_base);
    const double frames =
        ceil((trailing + (lead > MOST_PADDING ? lead : 0)) * ratio_value(whole->frame_rate));
    return llround(fmin(frames * stream_frame_period(whole), (double)TIME_LIMIT));
}

void timeline_start_part(Timeline *timeline, TimelinePart part)
{
    timeline->part = part;
    timeline->tracks = joined_stream_map(timeline->joined, part.info);
    timeline->placed = false;
    memcpy(timeline->at_audio_seam, timeline->has_audio, sizeof timeline->has_audio);
}

static void place_part(Timeline *timeline, int64_t own_pts)
{
    const int64_t own_start =
        rescale(own_pts, timeline->part.info->time_base, timeline->joined->info.time_base);
    if (timeline->frames == 0)
        timeline->first_pts = own_start;
    else
        timeline->shift =
            next_start(timeline, own_start) + pause_for_sound(timeline, own_pts) - own_start;
    timeline->part_pts = own_start + timeline->shift;
    timeline->placed = true;
}

bool timeline_place_frame(Timeline *timeline, FrameTime *time, Error *error)
{
    if (!timeline->placed)
        place_part(timeline, time->pts);
    const Ratio from = timeline->part.info->time_base, to = timeline->joined->info.time_base;
    int64_t pts = rescale(time->pts, from, to) + timeline->shift;
    const int64_t end = rescale(time->pts + time->duration, from, to) + timeline->shift;
    if (timeline->frames > 0)
        pts = MAX(pts, timeline->last.pts + 1);
    if (!time_in_range(pts) || !time_in_range(end))
        return fail(error, "its timestamps are out of range");
    *time = timeline->last = (FrameTime){pts, MAX(end - pts, 1)};
    timeline->frames++;
    return true;
}

bool timeline_add_packet(Timeline *timeline, const SidePacket *packet, Error *error)
{
    return packet_queue_push(&timeline->given, packet, error);
}

/* False for a packet to drop, because the audio of the part before still plays. */
static bool place_audio(Timeline *timeline, const SidePacket *packet)
{
    const int track = packet->track;
    FrameTime *last = &timeline->last_audio[track];
    if (timeline->at_audio_seam[track] && packet->pts <= last->pts + last->duration / 2)
        return false;
    *last = (FrameTime){packet->pts, packet->duration};
    timeline->has_audio[track] = true;
    timeline->at_audio_seam[track] = false;
    return true;
}

static bool place_packet(Timeline *timeline, SidePacket *packet, Error *error)
{
    const StreamInfo *whole = &timeline->joined->info;
    const Ratio from = timeline->part.info->tracks[packet->track].time_base;
    packet->track = timeline->tracks.places[packet->track];
    if (packet->track == NO_TRACK)
        return fail(error, "it has changed while it was being joined");
    const SideTrack *track = &whole->tracks[packet->track];
    packet->pts = rescale(packet->pts, from, track->time_base) +
                  rescale(timeline->shift, whole->time_base, track->time_base);
    packet->duration = rescale(packet->duration, from, track->time_base);
    if (!time_in_range(packet->pts) || !time_in_range(packet->duration))
        return fail(error, "its timestamps are out of range");
    const bool at_seam =
        timeline->part_pts != timeline->first_pts &&
        stream_packet_precedes(whole, packet, timeline->part_pts + llround(ROUNDING_TICKS));
    if (track->kind == TRACK_AUDIO ? !place_audio(timeline, packet)
                                   : track->kind == TRACK_SUBTITLES && at_seam &&
                                         packet_queue_rejoin_cue(&timeline->waiting, whole, packet))
        return true;
    return packet_queue_push(&timeline->waiting, packet, error);
}

static bool place_packets(Timeline *timeline, Error *error)
{
    for (SidePacket packet; packet_queue_take(&timeline->given, &packet);)
        if (!place_packet(timeline, &packet, error))
            return false;
    return true;
}

/* The earliest at which the part may end, if a cue could go on in the next one. */
static int64_t horizon(const Timeline *timeline)
{
    const double sure_share = 0.8;
    const double ticks = sure_share * (double)timeline->part.expected_frames *
                         stream_frame_period(&timeline->joined->info);
    return timeline->part.is_last ? INT64_MAX
                                  : timeline->part_pts + llround(fmin(ticks, (double)TIME_LIMIT));
}

PacketQueue *timeline_due_packets(Timeline *timeline, Error *error)
{
    if (timeline->placed && !place_packets(timeline, error))
        return NULL;
    packet_queue_move_settled(&timeline->waiting, &timeline->ready, &timeline->joined->info,
                              video_end(timeline), horizon(timeline));
    return &timeline->ready;
}

/* Takes the last chapter off, if `next` is its second half, and makes that start where it did. */
static void rejoin_chapter(Bytes *chapters, Chapter *next)
{
    ByteReader rest = bytes_view(chapters);
    Chapter last;
    for (size_t start = 0; chapter_next(&rest, &last); start = chapters->size - rest.left)
        if (rest.left == 0 && llabs(last.end - next->start) <= CHAPTER_ROUNDING &&
            bytes_equal(last.tags, next->tags)) {
            next->start = last.start;
            chapters->size = start;
        }
}

static void add_chapters(Timeline *timeline)
{
    const Ratio time_base = timeline->joined->info.time_base;
    const int64_t shift = stream_nanoseconds(timeline->shift, time_base);
    const int64_t start = timeline->part_pts == timeline->first_pts
                              ? 0
                              : stream_nanoseconds(timeline->part_pts, time_base) - shift;
    Bytes own = {0};
    chapters_cut(&own, timeline->part.info->metadata.chapters, start,
                 stream_nanoseconds(video_end(timeline), time_base) - shift, shift);
    ByteReader rest = bytes_view(&own);
    bool is_first = true;
    for (Chapter chapter; chapter_next(&rest, &chapter); is_first = false) {
        if (is_first && timeline->part.may_continue)
            rejoin_chapter(&timeline->chapters, &chapter);
        chapter_put(&timeline->chapters, &chapter);
    }
    timeline->chapters.failed |= own.failed;
    bytes_free(&own);
}

bool timeline_end_part(Timeline *timeline, Error *error)
{
    if (!place_packets(timeline, error))
        return false;
    add_chapters(timeline);
    if (timeline->part.is_last)
        packet_queue_move_all(&timeline->waiting, &timeline->ready);
    return !timeline->chapters.failed || fail_memory(error);
}

void timeline_free(Timeline *timeline)
{
    bytes_free(&timeline->chapters);
    packet_queue_clear(&timeline->given);
    packet_queue_clear(&timeline->waiting);
    packet_queue_clear(&timeline->ready);
}
