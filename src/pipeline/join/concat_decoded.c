#include "pipeline/join/concat.h"

#include "base/notice.h"
#include "pipeline/join/timeline.h"

typedef struct {
    const ConcatJob *job;
    Sink *sink;
    Timeline timeline;
    int64_t expected_frames;
} DecodedJoin;

static Source *open_part(const ConcatJob *job, int index, bool silent, Error *error)
{
    SourceSettings settings = job->source;
    settings.name = job->parts[index].name;
    settings.silent = silent;
    return source_open(job->parts[index].path, &settings, error);
}

static bool check_part(DecodedJoin *joint, int index, Error *error)
{
    Source *part = open_part(joint->job, index, true, error);
    const bool fits = part && (timeline_check_part(&joint->timeline, source_info(part), error) ||
                               fail_within(error, "%s", source_name(part)));
    if (fits)
        joint->expected_frames += source_expected_frames(part);
    source_close(part);
    return fits;
}

static bool copy_frame(DecodedJoin *joint, const Source *part, Frame *frame, Error *error)
{
    FrameTime time = {frame->pts, frame->duration};
    if (!timeline_place_frame(&joint->timeline, &time, error))
        return fail_within(error, "%s", source_name(part));
    frame->pts = time.pts;
    frame->duration = time.duration;
    notice_progress("joining", (double)joint->timeline.frames, (double)joint->expected_frames);
    return sink_write(joint->sink, frame, error);
}

static bool copy_part(DecodedJoin *joint, Source *part, Error *error)
{
    for (bool is_first = true, ended = false; !ended; is_first = false) {
        Frame *frame;
        if (!source_read(part, &frame, error))
            return false;
        ended = !frame;
        if (frame && is_first)
            timeline_start_part(&joint->timeline, source_info(part), frame->pts);
        bool written = ended || copy_frame(joint, part, frame, error);
        frame_free(frame);
        for (SidePacket packet; written && source_take_packet(part, &packet);)
            written = !timeline_place_audio(&joint->timeline, &packet) ||
                      sink_write_packet(joint->sink, &packet, error);
        if (!written)
            return false;
    }
    const int64_t end_pts = source_facts(part)->end_pts;
    if (end_pts > 0 && joint->job->source.frames.end == RANGE_OPEN)
        timeline_end_part(&joint->timeline, end_pts);
    return true;
}

static bool join_parts(DecodedJoin *joint, Source *first, Error *error)
{
    const ConcatJob *job = joint->job;
    for (int i = 1; i < job->count; i++)
        if (!check_part(joint, i, error))
            return false;
    joint->sink = sink_open(job->output, source_info(first), &job->sink, error);
    bool done = joint->sink && copy_part(joint, first, error);
    for (int i = 1; done && i < job->count; i++) {
        Source *part = open_part(job, i, false, error);
        done = part && copy_part(joint, part, error);
        source_close(part);
    }
    return done && sink_finish(joint->sink, error);
}

bool concat_decoded(const ConcatJob *job, ConcatResult *result, Error *error)
{
    Source *first = open_part(job, 0, false, error);
    if (!first)
        return false;
    DecodedJoin joint = {job, .timeline.whole = source_info(first),
                         .expected_frames = source_expected_frames(first)};
    const bool done = join_parts(&joint, first, error);
    *result = (ConcatResult){source_info(first)->layout, .frames = joint.timeline.frames};
    sink_close(joint.sink);
    source_close(first);
    return done;
}
