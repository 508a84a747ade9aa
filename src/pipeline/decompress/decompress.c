#include "pipeline/decompress/decompress.h"

#include <stdlib.h>

#include "base/memory.h"
#include "base/notice.h"
#include "media/tsvd/timing.h"
#include "pipeline/decompress/gap_fill.h"

typedef struct {
    Source *source;
    Sink *sink;
    FrameCounts counts;
    Clip before; /* the last frames written */
    /* A gap is written once enough frames after it are in. Its own are not kept, only their times.
     */
    FrameTime *gap;
    size_t gap_count, gap_capacity;
    Clip after;
} Copy;

static bool write_frame(Copy *copy, const Frame *frame, Error *error)
{
    notice_progress("decompressing", (double)++copy->counts.frames,
                    (double)source_expected_frames(copy->source));
    return sink_write(copy->sink, frame, error);
}

/* Takes the frame. */
static bool write_intact(Copy *copy, Frame *frame, Error *error)
{
    if (copy->before.count == GAP_CONTEXT)
        clip_drop(&copy->before, 1);
    return clip_append(&copy->before, frame, error) && write_frame(copy, frame, error);
}

static bool write_gap(Copy *copy, Error *error)
{
    if (copy->before.count + copy->after.count == 0)
        return fail(error, "%s: no frame is intact", source_name(copy->source));
    GapFill *fill = gap_fill_new(&copy->before, (int)copy->gap_count, &copy->after, error);
    bool written = fill != NULL;
    for (size_t i = 0; written && i < copy->gap_count; i++) {
        Frame *frame = gap_fill_frame(fill, (int)i);
        frame->pts = copy->gap[i].pts;
        frame->duration = copy->gap[i].duration;
        written = write_frame(copy, frame, error);
    }
    gap_fill_free(fill);
    copy->counts.filled += (int64_t)copy->gap_count;
    copy->gap_count = 0;
    clip_free(&copy->before);
    for (int i = 0; written && i < copy->after.count; i++) {
        Frame *frame = copy->after.frames[i];
        copy->after.frames[i] = NULL;
        written = write_intact(copy, frame, error);
    }
    clip_free(&copy->after);
    return written;
}

static bool note_lost(Copy *copy, FrameTime time, Error *error)
{
    if (copy->after.count > 0 && !write_gap(copy, error))
        return false;
    FrameTime *gap = memory_grow(copy->gap, &copy->gap_capacity, copy->gap_count + 1, sizeof *gap);
    if (!gap)
        return fail_memory(error);
    copy->gap = gap;
    gap[copy->gap_count++] = time;
    return true;
}

/* Takes the frame. */
static bool accept_frame(Copy *copy, Frame *frame, Error *error)
{
    if (frame->damaged) {
        const FrameTime time = {frame->pts, frame->duration};
        frame_free(frame);
        return note_lost(copy, time, error);
    }
    if (copy->gap_count == 0)
        return write_intact(copy, frame, error);
    return clip_append(&copy->after, frame, error) &&
           (copy->after.count < GAP_CONTEXT || write_gap(copy, error));
}

static bool copy_all(Copy *copy, Error *error)
{
    for (;;) {
        Frame *frame;
        if (!source_read(copy->source, &frame, error))
            return false;
        if (!sink_copy_packets(copy->sink, copy->source, error)) {
            frame_free(frame);
            return false;
        }
        if (!frame)
            return copy->gap_count == 0 || write_gap(copy, error);
        if (!accept_frame(copy, frame, error))
            return false;
    }
}

bool decompress_stream(Source *source, Sink *sink, FrameCounts *counts, Error *error)
{
    Copy copy = {.source = source, .sink = sink};
    const bool copied = copy_all(&copy, error);
    *counts = copy.counts;
    clip_free(&copy.before);
    clip_free(&copy.after);
    free(copy.gap);
    return copied;
}
