#include "pipeline/join/timeline.h"

#include <math.h>
#include <string.h>

#include "base/arithmetic.h"
#include "media/tag_names.h"

/* What rounding to a coarse time base can move the end of a part by, in ticks. */
static const double ROUNDING_TICKS = 2;
static const double RATIO_TOLERANCE = 0.002;
enum { TAG_UNSPECIFIED = 2 };

static bool check_ratio(const char *what, Ratio part, Ratio whole, Error *error)
{
    return fabs(ratio_value(part) / ratio_value(whole) - 1) <= RATIO_TOLERANCE ||
           fail(error, "its %s is %.5g, but the first part's is %.5g", what, ratio_value(part),
                ratio_value(whole));
}

static bool check_tag(const char *what, int part, int whole, Error *error)
{
    return part == whole || part == TAG_UNSPECIFIED || whole == TAG_UNSPECIFIED ||
           fail(error, "its colour %s tag is %d, but the first part's is %d", what, part, whole);
}

static bool check_layout(const StreamInfo *part, const StreamInfo *whole, Error *error)
{
    const FrameLayout *a = &part->layout, *b = &whole->layout;
    if (a->width != b->width || a->height != b->height)
        return fail(error, "its frame size is %dx%d, but the first part's is %dx%d", a->width,
                    a->height, b->width, b->height);
    if (strcmp(layout_name(a), layout_name(b)) != 0)
        return fail(error, "its pixel format is %s, but the first part's is %s", layout_name(a),
                    layout_name(b));
    if (a->planes != b->planes || memcmp(&part->modes, &whole->modes, sizeof part->modes) != 0)
        return fail(error, "its array shape is not the first part's");
    if (!layout_equal(a, b))
        return fail(error, "its colour %s is not the first part's",
                    a->full_range != b->full_range ? "range" : "matrix");
    return true;
}

/* FLAC's setup holds the stream's length and checksum, which no decoder needs. */
static bool same_setup(const SideTrack *a, const SideTrack *b)
{
    return strcmp(a->codec, "flac") == 0 ||
           (a->setup.left == b->setup.left &&
            (a->setup.left == 0 || memcmp(a->setup.data, b->setup.data, a->setup.left) == 0));
}

static bool check_audio(const StreamInfo *part, const StreamInfo *whole, Error *error)
{
    if (part->track_count != whole->track_count)
        return fail(error, "it has %d audio tracks, but the first part has %d; use --no-audio",
                    part->track_count, whole->track_count);
    for (int i = 0; i < part->track_count; i++) {
        const SideTrack *a = &part->tracks[i], *b = &whole->tracks[i];
        if (strcmp(a->codec, b->codec) != 0 || a->sample_rate != b->sample_rate ||
            a->channels != b->channels)
            return fail(error,
                        "its audio is %s at %d Hz in %d channels, but the first part's is %s at "
                        "%d Hz in %d; use --no-audio",
                        a->codec, a->sample_rate, a->channels, b->codec, b->sample_rate,
                        b->channels);
        if (!same_setup(a, b))
            return fail(error, "its audio has other encoder settings than the first part's; use "
                               "--no-audio");
    }
    return true;
}

bool timeline_check_part(const Timeline *timeline, const StreamInfo *part, Error *error)
{
    const StreamInfo *whole = timeline->whole;
    return check_layout(part, whole, error) &&
           check_ratio("frame rate", part->frame_rate, whole->frame_rate, error) &&
           check_ratio("pixel aspect ratio", part->pixel_aspect, whole->pixel_aspect, error) &&
           check_tag("primaries", part->colour.primaries, whole->colour.primaries, error) &&
           check_tag("transfer", part->colour.transfer, whole->colour.transfer, error) &&
           check_audio(part, whole, error);
}

/* Just past the limit for a time that is out of range, so that sums of two cannot overflow. */
static int64_t rescale(int64_t time, Ratio from, Ratio to)
{
    const int64_t scaled = stream_rescale(time, from, to);
    return time_in_range(scaled) ? scaled : 3 * TIME_LIMIT;
}

/* At a constant rate the next frame goes on the grid, so that rounding does not add up. */
static int64_t next_start(const Timeline *timeline, int64_t own_start)
{
    const double period = stream_frame_period(timeline->whole);
    const double tolerance = MIN(ROUNDING_TICKS, period / 4);
    const int64_t end = timeline->last.pts + timeline->last.duration;
    if (fabs((double)(own_start - end)) <= tolerance)
        return own_start;
    const double off_grid = (double)timeline->frames * period - (double)(end - timeline->first_pts);
    return fabs(off_grid) <= tolerance ? end + llround(off_grid) : end;
}

void timeline_start_part(Timeline *timeline, const StreamInfo *part, int64_t first_pts)
{
    const int64_t own_start = rescale(first_pts, part->time_base, timeline->whole->time_base);
    timeline->part = part;
    if (timeline->frames == 0)
        timeline->first_pts = own_start;
    else
        timeline->shift = next_start(timeline, own_start) - own_start;
    memcpy(timeline->at_audio_seam, timeline->has_audio, sizeof timeline->has_audio);
}

bool timeline_place_frame(Timeline *timeline, FrameTime *time, Error *error)
{
    const Ratio from = timeline->part->time_base, to = timeline->whole->time_base;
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

void timeline_end_part(Timeline *timeline, int64_t end_pts)
{
    const int64_t end =
        rescale(end_pts, timeline->part->time_base, timeline->whole->time_base) + timeline->shift;
    if (time_in_range(end) && end > timeline->last.pts)
        timeline->last.duration = end - timeline->last.pts;
}

bool timeline_place_audio(Timeline *timeline, SidePacket *packet)
{
    const int track = packet->track;
    const Ratio from = timeline->part->tracks[track].time_base;
    const Ratio to = timeline->whole->tracks[track].time_base;
    FrameTime *last = &timeline->last_audio[track];
    packet->pts =
        rescale(packet->pts, from, to) + rescale(timeline->shift, timeline->whole->time_base, to);
    packet->duration = rescale(packet->duration, from, to);
    if (!time_in_range(packet->pts) ||
        (timeline->at_audio_seam[track] && packet->pts <= last->pts + last->duration / 2))
        return false;
    *last = (FrameTime){packet->pts, packet->duration};
    timeline->has_audio[track] = true;
    timeline->at_audio_seam[track] = false;
    return true;
}
