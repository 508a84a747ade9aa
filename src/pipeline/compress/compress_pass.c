#include "pipeline/compress/compress_pass.h"

#include "base/arithmetic.h"
#include "base/notice.h"
#include "codec/paper/methods.h"
#include "pipeline/compress/compress_memory.h"

/* Kept from one segment to the next, so that their pages are touched once. */
typedef struct {
    Clip decoded;
    Bytes payload;
} Buffers;

static bool write_coded(const CompressPass *pass, ClipSegment *segment, const Bytes *payload,
                        Error *error)
{
    bool written = true;
    for (SidePacket packet; written && packet_queue_take(&segment->packets, &packet);)
        written = tsvd_write_packet(pass->writer, &packet, error);
    return (written &&
            tsvd_write_clip(pass->writer, &segment->clip, pass->job->method, payload, error)) ||
           fail_within(error, "%s", pass->job->output);
}

static bool write_decoded(const CompressPass *pass, ClipSegment *segment, const Clip *decoded,
                          Error *error)
{
    bool written = true;
    for (SidePacket packet; written && packet_queue_take(&segment->packets, &packet);)
        written = sink_write_packet(pass->sink, &packet, error);
    for (int i = 0; written && i < MIN(segment->clip.count, decoded->count); i++) {
        decoded->frames[i]->pts = segment->clip.frames[i]->pts;
        decoded->frames[i]->duration = segment->clip.frames[i]->duration;
        written = sink_write(pass->sink, decoded->frames[i], error);
    }
    return written;
}

static void add_to_result(CompressResult *result, const ClipLevels *levels, const CodecResult *part)
{
    const ErrorSums sums = {
        .samples = levels->samples, .squared_error = part->squared_error, .energy = levels->energy};
    error_sums_add(&result->sums, &sums);
    result->peak = MAX(result->peak, levels->peak);
    result->segments++;
    CodecResult *model = &result->model;
    model->rank = MAX(model->rank, part->rank);
    model->tensor_entries += part->tensor_entries;
    model->kept_entries += part->kept_entries;
    model->model_energy += part->model_energy;
    model->model_squared_error += part->model_squared_error;
}

/* A later segment that is too short for the rank keeps all that it has. */
static bool limit_rank(const CodecMethod *method, const Clip *clip, CodecSettings *settings,
                       Error *error)
{
    Truncation truncation;
    Geometry geometry;
    if (settings->goal != GOAL_RANK || !paper_truncation_of(method, &truncation))
        return true;
    if (!geometry_init(&geometry, truncation, clip_layout(clip), clip->count, &settings->tubes,
                       error))
        return false;
    settings->goal_value = MIN(settings->goal_value, (double)geometry.largest_rank);
    return true;
}

static bool encode(const CompressPass *pass, const ClipSegment *segment, SegmentGoal goal,
                   Buffers *buffers, CodecResult *coded, Error *error)
{
    const CompressJob *job = pass->job;
    const Clip *clip = &segment->clip;
    CodecSettings settings = {goal.goal, goal.value,
                              goal.effort == EFFORT_FULL ? job->preset : PRESET_FAST, job->tubes};
    settings.tubes.modes = source_info(pass->source)->modes;
    if ((segment->first_frame > 0 && !limit_rank(job->method, clip, &settings, error)) ||
        !clip_allocate(&buffers->decoded, clip_layout(clip), clip->count - buffers->decoded.count,
                       error))
        return false;
    Clip decoded = clip_view(&buffers->decoded, 0, clip->count);
    const bool model_only = pass->sink && !job->method->segment_frames;
    return job->method->encode(clip, &settings, model_only ? NULL : &buffers->payload, &decoded,
                               coded, error);
}

/* Errors leave the input's name to the caller. */
static bool code_segment(const CompressPass *pass, const ClipSegment *segment, Buffers *buffers,
                         CompressResult *result, Error *error)
{
    const Clip *clip = &segment->clip;
    if (pass->rule.first_only && !segment->is_last)
        return compress_refuse_length(pass->job, source_info(pass->source), pass->rule, error);
    const ClipLevels levels = clip_levels(clip);
    if (!levels.finite)
        return fail(error, "holds NaN, infinity or a value too large to square; tsvd complete "
                           "fills in what NaN marks as missing");
    SegmentGoal goal;
    CodecResult coded = {0};
    buffers->payload.size = 0;
    if (!rate_plan(pass->rate, &levels, segment->is_last, &goal, error))
        return false;
    if (goal.effort == EFFORT_FULL && goal.goal == GOAL_SQUARED_ERROR &&
        !growth_forecast(pass->growth, segment, goal.value, error))
        return false;
    notice_piece(goal.effort == EFFORT_FULL ? "compressing" : "analysing", (double)result->frames,
                 clip->count, (double)source_expected_frames(pass->source));
    if (goal.effort != EFFORT_NONE && !encode(pass, segment, goal, buffers, &coded, error))
        return false;
    rate_record(pass->rate, buffers->payload.size, &coded);
    add_to_result(result, &levels, &coded);
    for (int i = 0; pass->job->full_quality && goal.effort == EFFORT_FULL && i < clip->count; i++)
        if (!quality_add(&result->quality, clip->frames[i], buffers->decoded.frames[i], NULL,
                         error))
            return false;
    result->frames += clip->count;
    notice_within(1);
    if (pass->writer && goal.effort == EFFORT_FULL && !segment->is_last)
        growth_check_so_far(pass->growth,
                            (double)tsvd_writer_bytes(pass->writer) + (double)buffers->payload.size,
                            result->frames);
    return true;
}

static bool run_segment(const CompressPass *pass, ClipSegment *segment, Buffers *buffers,
                        CompressResult *result, Error *error)
{
    if (!code_segment(pass, segment, buffers, result, error))
        return fail_within(error, "%s", source_name(pass->source));
    return pass->writer ? write_coded(pass, segment, &buffers->payload, error)
                        : write_decoded(pass, segment, &buffers->decoded, error);
}

bool compress_pass(const CompressPass *pass, CompressResult *result, Error *error)
{
    quality_free(&result->quality);
    *result =
        (CompressResult){.layout = source_info(pass->source)->layout, .quality.with_ssim = true};
    Buffers buffers = {0};
    Segmenter *segmenter = segmenter_open(pass->source, pass->rule, error);
    bool sound = segmenter != NULL, ended = false;
    while (sound && !ended) {
        ClipSegment *segment = segmenter_next(segmenter, error);
        sound = segment && run_segment(pass, segment, &buffers, result, error);
        ended = sound && segment->is_last;
    }
    segmenter_close(segmenter);
    clip_free(&buffers.decoded);
    bytes_free(&buffers.payload);
    return sound;
}
