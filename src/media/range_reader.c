#include "media/range_reader.h"

#include <inttypes.h>
#include <math.h>

#include "base/limits.h"

/* A longer gap is a pause or a new start of the clock. */
enum { LONGEST_GAP = 600, LONGEST_FIRST_GAP = 4 };
static const double step_tolerance = 0.25;

/* How many frames a constant-rate stream lacks after this one. */
static int64_t frames_skipped(RangeReader *reader, const Frame *frame)
{
    const SourceContext *context = reader->context;
    const double steps = (double)frame->duration / stream_frame_period(&context->info);
    const bool damaged = context->lost_data || context->may_lack_frames;
    const bool whole = fabs(steps - round(steps)) <= step_tolerance;
    /* Before any even step, a long first frame may as well be the start of a variable rate. */
    const bool constant_so_far = reader->even_steps >= reader->uneven_steps &&
                                 (reader->even_steps > 0 || damaged || steps <= LONGEST_FIRST_GAP);
    if (whole && round(steps) == 1)
        reader->even_steps++;
    else
        reader->uneven_steps++;
    const bool wanted = context->settings.fill_gaps || damaged;
    if (!wanted || !whole || !constant_so_far || steps < 1 || steps > LONGEST_GAP)
        return 0;
    const int64_t skipped = llround(steps) - 1;
    return skipped < frame->duration ? skipped : 0;
}

/* Gives the frame an equal share of what is left of the gap. */
static void place_in_gap(const RangeReader *reader, Frame *frame, int64_t pts)
{
    frame->pts = pts;
    frame->duration = (reader->gap_end - pts) / (reader->stand_ins + 1);
}

static bool read_frame(RangeReader *reader, Frame **frame, Error *error)
{
    if (reader->stand_ins > 0) {
        if (!(*frame = frame_clone(reader->before_gap)))
            return fail_memory(error);
        reader->stand_ins--;
        (*frame)->damaged = true;
        place_in_gap(reader, *frame, reader->end_pts);
    } else {
        if (!reader->backend->read(reader->state, frame, error))
            return false;
        reader->exhausted = !*frame;
        if (reader->exhausted)
            return true;
        reader->stand_ins = frames_skipped(reader, *frame);
        if (reader->stand_ins > 0) {
            frame_free(reader->before_gap);
            if (!(reader->before_gap = frame_clone(*frame)))
                return fail_memory(error);
            reader->gap_end = (*frame)->pts + (*frame)->duration;
            place_in_gap(reader, *frame, (*frame)->pts);
        }
    }
    reader->end_pts = (*frame)->pts + (*frame)->duration;
    return ++reader->position <= LIMIT_FRAMES ||
           fail(error, "there are more frames than the limit of %d", LIMIT_FRAMES);
}

/* Packets may lag in the file, so those from before the range can turn up at any time. */
static void drop_early_packets(RangeReader *reader)
{
    SourceContext *context = reader->context;
    if (context->settings.frames.first > 0)
        packet_queue_cut_before(&context->packets, &context->info, reader->start_pts);
}

/* The time of a range's end is not known until it is reached, so a cue that may have to be
 * shortened waits. The frames still to come are taken to last half their usual time at least. */
static void hand_over_packets(RangeReader *reader, Parcel *parcel)
{
    SourceContext *context = reader->context;
    const int64_t end = context->settings.frames.end;
    const double ticks_left =
        (double)(end - reader->position) * stream_frame_period(&context->info) / 2;
    const int64_t horizon =
        end == RANGE_OPEN ? INT64_MAX : reader->end_pts + llround(fmin(ticks_left, INT32_MAX));
    packet_queue_move_settled(&context->packets, &parcel->packets, &context->info, reader->end_pts,
                              horizon);
}

/* The last range of a clip also gets what outlasts the video. */
static bool end_range(RangeReader *reader, Parcel *parcel, Error *error)
{
    SourceContext *context = reader->context;
    bool more = !reader->exhausted;
    if (more && context->info.track_count > 0 && reader->backend->end_range &&
        !reader->backend->end_range(reader->state, reader->end_pts, &more, error))
        return false;
    drop_early_packets(reader);
    if (more || reader->stand_ins > 0)
        packet_queue_cut_after(&context->packets, &context->info, reader->end_pts);
    packet_queue_move_all(&context->packets, &parcel->packets);
    return true;
}

bool range_reader_next(RangeReader *reader, Parcel *parcel, Error *error)
{
    SourceContext *context = reader->context;
    if (reader->position < context->settings.frames.end &&
        !read_frame(reader, &parcel->frame, error))
        return false;
    if (!parcel->frame)
        return end_range(reader, parcel, error);
    drop_early_packets(reader);
    hand_over_packets(reader, parcel);
    return true;
}

bool range_reader_start(RangeReader *reader, Parcel *parcel, Error *error)
{
    SourceContext *context = reader->context;
    const int64_t first = context->settings.frames.first;
    /* Stand-ins count as frames, and only reading finds the gaps. */
    if (first > 0 && reader->backend->seek && !context->settings.fill_gaps &&
        !reader->backend->seek(reader->state, first, &reader->position, error))
        return false;
    do {
        frame_free(parcel->frame);
        parcel->frame = NULL;
        if (!read_frame(reader, &parcel->frame, error))
            return false;
        if (parcel->frame)
            reader->start_pts = parcel->frame->pts;
        drop_early_packets(reader);
    } while (parcel->frame && reader->position <= first);

    if (!parcel->frame && reader->position == 0)
        return fail(error, "there is no frame in it");
    if (!parcel->frame)
        return fail(error,
                    "the range starts at frame %" PRId64 ", but there are only %" PRId64 " frames",
                    first, reader->position);
    hand_over_packets(reader, parcel);
    return true;
}

void range_reader_clear(RangeReader *reader)
{
    frame_free(reader->before_gap);
    reader->before_gap = NULL;
}
