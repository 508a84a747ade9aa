#include "pipeline/repair/complete.h"

#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/memory.h"
#include "base/notice.h"
#include "media/mask_sink.h"
#include "pipeline/repair/complete_budget.h"
#include "pipeline/repair/damage_stream.h"
#include "pipeline/repair/read_ahead.h"
#include "pipeline/repair/reference.h"
#include "pipeline/repair/side_by_side.h"
#include "recover/fields.h"
#include "recover/holdout.h"
#include "recover/mask.h"

typedef struct {
    const CompleteJob *job;
    CompleteResult *result;
    WindowSettings settings;

    DamageStream *stream;
    Source *source; /* the stream's */
    ReadAhead ahead;
    Source *reference;
    Windows *windows;
    Holdout *holdout;
    Sink *sink;
    MaskSink *mask_out;
    SideBySide *compare;

    int64_t next_read, next_delivered; /* places in the input */
    int64_t piece_first, piece_end;    /* the frames that the progress bar is working through */
    bool any_known;
    size_t shares_capacity;
} Repair;

static bool is_written(const Repair *repair, int64_t place)
{
    return place >= repair->job->source.frames.first && place < repair->job->source.frames.end;
}

static bool count_missing(Repair *repair, const Frame *mask, Error *error)
{
    CompleteResult *result = repair->result;
    const size_t missing = mask_count(mask), samples = layout_samples(&mask->layout);
    if (repair->job->per_frame) {
        double *shares = memory_grow(result->missing_shares, &repair->shares_capacity,
                                     (size_t)result->frames + 1, sizeof *shares);
        if (!shares)
            return fail_memory(error);
        result->missing_shares = shares;
        shares[result->frames] = (double)missing / (double)samples;
    }
    result->missing_samples += (double)missing;
    result->lost_frames += missing == samples;
    result->frames++;
    return true;
}

static bool check_reference_length(Repair *repair, Error *error)
{
    int64_t frames =
        MIN(repair->next_read, repair->job->source.frames.end) - repair->job->source.frames.first;
    return source_count_rest(repair->source, &frames, error) &&
           reference_check_length(repair->reference, (int64_t)repair->result->quality.frame_count,
                                  repair->source, frames, error);
}

static bool assess(Repair *repair, const Frame *frame, const Frame *mask, Error *error)
{
    Frame *truth = NULL;
    if (repair->reference && !source_read(repair->reference, &truth, error))
        return false;
    if (repair->reference && !truth)
        return check_reference_length(repair, error);
    const bool ok =
        (!truth || quality_add(&repair->result->quality, truth, frame, mask, error)) &&
        (!repair->compare || side_by_side_write(repair->compare, frame, mask, truth, error));
    frame_free(truth);
    return ok;
}

/* Before the work that delivers the next `count` frames. The bar counts only those written. */
static void announce(Repair *repair, int64_t count)
{
    const FrameRange written = repair->job->source.frames;
    const int64_t done = repair->result->frames, total = source_expected_frames(repair->source);
    const int64_t end =
        CLAMP(repair->next_delivered + count, written.first, written.end) - written.first;
    repair->piece_first = repair->next_delivered;
    repair->piece_end = total > done ? MIN(end, total) : end;
    notice_piece("repairing", (double)done, (double)(repair->piece_end - done), (double)total);
}

static bool deliver(void *context, const Frame *frame, const Frame *mask, Error *error)
{
    Repair *repair = context;
    if (!is_written(repair, repair->next_delivered++))
        return true;
    if (repair->result->frames >= repair->piece_end)
        notice_progress("repairing", (double)repair->result->frames + 1,
                        (double)source_expected_frames(repair->source));
    return sink_write(repair->sink, frame, error) &&
           sink_copy_packets(repair->sink, repair->source, error) &&
           (!repair->mask_out || mask_sink_write(repair->mask_out, mask, frame, error)) &&
           count_missing(repair, mask, error) && assess(repair, frame, mask, error);
}

static bool check_budget(const Repair *repair, int64_t length, Error *error)
{
    const double detection =
        damage_stream_memory(repair->stream) * (repair->settings.scout.read ? 2 : 1);
    return complete_check_budget(repair->job, &repair->settings, &repair->result->layout, length,
                                 detection, error) ||
           fail_within(error, "%s", source_name(repair->source));
}

static bool declares_damage(const CompleteJob *job)
{
    return damage_is_declared(&job->damage) || job->detect;
}

static bool fail_no_mask(const Repair *repair, Error *error)
{
    return fail_usage(error,
                      "%s: nothing says what is missing; give --mask, --box, --lost-frames, "
                      "--missing-value, --overlay or --detect, or a float array with NaN",
                      source_name(repair->source));
}

static bool open_inputs(Repair *repair, Error *error)
{
    const CompleteJob *job = repair->job;
    const DamageSettings settings = {.path = job->input,
                                     .source = job->source,
                                     .declared = &job->damage,
                                     .detect = job->detect,
                                     .lookahead = job->windows.lookahead,
                                     .context = job->context,
                                     .keep_input = job->compare != NULL,
                                     .findings = &repair->result->findings};
    if (!(repair->stream = damage_stream_open(&settings, error)))
        return false;
    repair->source = damage_stream_source(repair->stream);
    repair->settings.lookahead = damage_stream_spare_lookahead(repair->stream);
    const StreamInfo *info = damage_stream_info(repair->stream);
    repair->result->layout = info->layout;
    repair->next_read = repair->next_delivered = damage_stream_start(repair->stream);
    repair->settings.recover.first_frame = repair->next_read;
    repair->settings.recover.tubes.modes = info->modes;
    repair->settings.scan = stream_scan(info);
    repair->settings.is_watched = !source_facts(repair->source)->is_array;
    repair->settings.scout = read_ahead_start(&repair->ahead, &settings, repair->source);
    if (!declares_damage(job) && !layout_is_float(&info->layout))
        return fail_no_mask(repair, error);
    const int64_t expected = source_expected_frames(repair->source);
    return check_budget(repair, expected ? expected + 2 * (int64_t)job->context : 1, error) &&
           (!job->reference || (repair->reference = reference_open(job->reference, &job->source,
                                                                   &info->layout, error)));
}

/* Whether a mask may break the plain rule, which then a gray picture could not save. */
static bool masks_may_differ_by_plane(const Repair *repair)
{
    const CompleteJob *job = repair->job;
    return job->damage.masks.count || job->source.scale_width || job->source.crop.width ||
           source_facts(repair->source)->is_array;
}

static bool open_comparison(Repair *repair, const StreamInfo *info, Error *error)
{
    const CompleteJob *job = repair->job;
    const FrameLayout *input = &source_info(repair->source)->layout;
    const Rectangle whole = {input->width, input->height, 0, 0};
    const CompareSettings settings = {.axes = job->sink.axes,
                                      .with_reference = job->reference != NULL,
                                      .expected_frames = source_expected_frames(repair->source),
                                      .first_frame = job->source.frames.first,
                                      .shown = job->source.crop.width ? job->source.crop : whole,
                                      .damage = &job->damage};
    return (repair->compare = side_by_side_open(job->compare, info, &settings, error));
}

static bool open_outputs(Repair *repair, Error *error)
{
    const CompleteJob *job = repair->job;
    const StreamInfo *info = damage_stream_info(repair->stream);
    if (!(repair->sink = sink_open(job->output, info, &job->sink, error)))
        return false;
    if (job->mask_out &&
        !(repair->mask_out = mask_sink_open(job->mask_out, info, &job->sink,
                                            masks_may_differ_by_plane(repair), error)))
        return false;
    if (job->compare && !open_comparison(repair, info, error))
        return false;
    const double trial_share = job->holdout.share > 0 ? 0.5 : 0;
    repair->settings.recover.progress = (Stretch){0, trial_share};
    if (job->holdout.share > 0 &&
        !(repair->holdout = holdout_new(job->holdout, &repair->settings, &info->layout, error)))
        return false;
    repair->settings.recover.progress = (Stretch){trial_share, 1};
    repair->windows =
        windows_new(&repair->settings, &info->layout, (WindowOutput){deliver, repair}, error);
    return repair->windows != NULL;
}

/* Takes the frame and its mask. The budget is checked anew, as a length may be unknown or wrong. */
static bool take(Repair *repair, Frame *frame, Frame *mask, Error *error)
{
    const bool written = is_written(repair, repair->next_read++);
    const Frame *input = damage_stream_input(repair->stream, frame);
    if (repair->piece_first != repair->next_delivered)
        announce(repair, windows_advance(repair->windows));
    fields_widen_mask(repair->settings.scan, mask);
    repair->any_known = repair->any_known || !mask_is_full(mask);
    if (check_budget(repair, repair->next_read - repair->settings.recover.first_frame, error) &&
        (!repair->compare || !written || side_by_side_note(repair->compare, input, mask, error)) &&
        (!repair->holdout || holdout_push(repair->holdout, frame, mask, written, error)))
        return windows_push(repair->windows, frame, mask, error);
    frame_free(frame);
    frame_free(mask);
    return false;
}

static bool repair_frames(Repair *repair, Error *error)
{
    Frame *frame, *mask;
    do {
        if (!damage_stream_read(repair->stream, &frame, &mask, error))
            return false;
    } while (frame && take(repair, frame, mask, error));
    if (frame)
        return false;
    if (!repair->any_known)
        return fail(error, "%s: every sample is marked as missing, so nothing is known%s",
                    source_name(repair->source),
                    repair->job->damage.masks.count ? "; white means missing, see --invert-mask"
                                                    : "");
    if (repair->piece_first != repair->next_delivered || !source_expected_frames(repair->source))
        announce(repair, repair->next_read - repair->next_delivered);
    return (!repair->holdout || holdout_finish(repair->holdout, error)) &&
           windows_finish(repair->windows, error);
}

static bool finish(Repair *repair, Error *error)
{
    CompleteResult *result = repair->result;
    if (!declares_damage(repair->job) && result->missing_samples == 0)
        return fail_no_mask(repair, error);
    result->recovery = windows_result(repair->windows);
    if (repair->holdout) {
        result->holdout = holdout_quality(repair->holdout)->missing;
        result->holdout_peak = quality_peak(holdout_quality(repair->holdout));
    }
    return (!repair->reference || check_reference_length(repair, error)) &&
           sink_copy_packets(repair->sink, repair->source, error) &&
           sink_finish(repair->sink, error) &&
           (!repair->mask_out || mask_sink_finish(repair->mask_out, error)) &&
           (!repair->compare || side_by_side_finish(repair->compare, error));
}

bool complete_run(const CompleteJob *job, CompleteResult *result, Error *error)
{
    *result = (CompleteResult){.quality.with_ssim = true};
    Repair repair = {.job = job, .result = result, .settings = job->windows, .piece_first = -1};
    const bool done = open_inputs(&repair, error) && open_outputs(&repair, error) &&
                      repair_frames(&repair, error) && finish(&repair, error);
    side_by_side_close(repair.compare);
    mask_sink_close(repair.mask_out);
    sink_close(repair.sink);
    holdout_free(repair.holdout);
    windows_free(repair.windows);
    source_close(repair.reference);
    read_ahead_close(&repair.ahead);
    damage_stream_close(repair.stream);
    return done;
}

void complete_result_free(CompleteResult *result)
{
    free(result->missing_shares);
    quality_free(&result->quality);
    findings_free(&result->findings);
}
