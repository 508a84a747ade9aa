#include "codec/block/encoder.h"

#include <math.h>

#include "base/arithmetic.h"
#include "base/memory.h"
#include "codec/block/clip_error.h"
#include "codec/block/effort.h"
#include "codec/block/lifting.h"
#include "codec/block/payload.h"
#include "codec/block/step_search.h"

enum { MOTION_ROUNDS = 3, SAMPLED_ROOTS = 48, STRIPE_PIXELS = 150000, STRIPES_WANTED = 8 };

/* Typical powers of the step that the squared error and the bytes go with. */
#define ERROR_SLOPE 1.1
#define BYTES_SLOPE (-1.1)
#define BYTES_TOLERANCE 0.008
/* Tiles are chosen again if the step moves by more than this factor. */
#define TILE_SLACK 1.15
/* A finer step does not make finer motion worth its bits. */
#define LEAST_MOTION_STEP 1.0

typedef struct {
    const Clip *clip;
    Clip *decoded;
    Effort effort;
    bool by_bytes;
    double goal;
    Segment *segment;
    Stack bands;
    double gains[HIERARCHY_MOST_FRAMES];
    Patch *patches;
    PatchCost *costs; /* of each patch */
    int patch_count;
    double tiles_step; /* at which the tiles were chosen; 0 before */
    Bytes payload;
    Error *error;
} Encoder;

static bool within_factor(double a, double b, double factor)
{
    return a <= b * factor && b <= a * factor;
}

static double sample_count(const Encoder *encoder)
{
    return (double)layout_samples(&encoder->segment->layout) * encoder->clip->count;
}

/* What is typical of footage. */
static double guess_step(const Encoder *encoder)
{
    const double unit = encoder->segment->map.unit, share = encoder->goal / sample_count(encoder);
    const double step = encoder->by_bytes ? 1.5 * pow(8 * share, -0.7) : 3.0 * sqrt(share) / unit;
    return fmax(fmin(step, 256), LEAST_STEP);
}

static int stripe_roots_for(const FrameLayout *layout)
{
    const int pairs = CLAMP(layout->width * layout->height / STRIPE_PIXELS, 0, STRIPES_WANTED) / 2;
    const int roots = CEIL_DIV(layout->height, ROOT_SIDE << layout->chroma_shift_y);
    return CEIL_DIV(roots, MAX(2 * pairs, 1));
}

/* Each band's step spends its bits where they lower the frames' error most. */
static void set_step_offsets(Encoder *encoder)
{
    Segment *segment = encoder->segment;
    lifting_gains(segment, encoder->gains);
    for (int frame = 0; frame < segment->tree.frames; frame++) {
        const double octaves = 0.5 * log2(encoder->gains[frame]);
        segment->step_offsets[frame] =
            (int)lround(octaves * STEP_OFFSET_UNIT + (frame == segment->tree.root ? 0 : 0));
    }
}

static bool find_motion(Encoder *encoder, const SearchEffort *effort, double step)
{
    Segment *segment = encoder->segment;
    const Hierarchy *tree = &segment->tree;
    Picture pictures[HIERARCHY_MOST_FRAMES];
    float steps[HIERARCHY_MOST_FRAMES];
    const float gain = segment->map.group_count ? 1 / sqrtf((float)segment->map.groups->size) : 1;
    for (int frame = 0; frame < tree->frames; frame++) {
        pictures[frame] = stack_picture(&encoder->bands, frame, 0);
        steps[frame] = (float)(fmax(step, LEAST_MOTION_STEP / gain) *
                               exp2(-0.35 * hierarchy_level(tree, frame)));
    }
    const MotionSearch search = {tree, pictures, gain, steps, *effort};
    return block_motion_search(&search, segment->fields, encoder->error);
}

/* `effort` NULL: without motion. */
static bool make_bands(Encoder *encoder, const SearchEffort *effort, double step)
{
    Segment *segment = encoder->segment;
#pragma omp parallel for schedule(dynamic)
    for (int frame = 0; frame < encoder->clip->count; frame++)
        sample_map_load(&segment->map, encoder->clip->frames[frame], &encoder->bands, frame);
    if (!find_motion(encoder, effort, step))
        return false;
    lifting_analyse(segment, &encoder->bands);
    set_step_offsets(encoder);
    encoder->tiles_step = 0;
    return true;
}

/* Quantises all bands: in the tiles they have where `effort` is NULL. With `sampled`, only enough
 * of them for the estimate that is returned. */
static PatchCost quantise(Encoder *encoder, double step, const TileEffort *effort, bool sampled)
{
    Segment *segment = encoder->segment;
    const int stripes = segment_stripes(segment);
    const FrameList order = hierarchy_depth_first(&segment->tree);
    const double roots = sample_count(encoder) / TILE_MOST_AREA;
    segment->step = (float)step;
#pragma omp parallel for schedule(dynamic)
    for (int i = 0; i < encoder->patch_count; i++) {
        const int frame = order.frames[i / stripes], index = frame * stripes + i % stripes;
        const PatchJob job = {segment, &encoder->bands, frame, i % stripes,
                              &encoder->patches[index]};
        const double sampling = roots / SAMPLED_ROOTS / (4 << segment->fields[frame].level);
        encoder->costs[index] =
            effort ? patch_choose(&job, effort, sampled ? (int)CLAMP(sampling, 1, 32) : 1)
                   : patch_requantise(&job);
    }
    PatchCost total = {0};
    for (int i = 0; i < encoder->patch_count; i++) {
        total.squared_error += encoder->gains[i / stripes] * encoder->costs[i].squared_error;
        total.bits += encoder->costs[i].bits;
    }
    return total;
}

static StepSearch start_search(const Encoder *encoder, double step, double tolerance)
{
    return (StepSearch){.goal = encoder->goal,
                        .tolerance = tolerance,
                        .slope = encoder->by_bytes ? BYTES_SLOPE : ERROR_SLOPE,
                        .least = LEAST_STEP,
                        .most = MOST_STEP,
                        .step = step};
}

static double estimated_measure(const Encoder *encoder, PatchCost cost)
{
    const double unit = encoder->segment->map.unit;
    return encoder->by_bytes ? cost.bits / 8 * 1.1 : (cost.squared_error * 1.0) * unit * unit;
}

/* From a sample of the bands, without decoding. */
static StepSearch estimate_step(Encoder *encoder, double step)
{
    const TileEffort effort = effort_for(PRESET_FAST, &encoder->segment->layout).tiles;
    StepSearch search = start_search(encoder, step, 0.04);
    search.goal /= 1 - search.tolerance / 2;
    while (step_search_next(
        &search, estimated_measure(encoder, quantise(encoder, search.step, &effort, true))))
        continue;
    return search;
}

static double reconstruct(Encoder *encoder)
{
    const Segment *segment = encoder->segment;
    const int stripes = segment_stripes(segment);
#pragma omp parallel for schedule(dynamic)
    for (int i = 0; i < encoder->patch_count; i++)
        segment_draw_patch(segment, i / stripes, i % stripes, &encoder->patches[i]);
    lifting_synthesise(segment, encoder->decoded);
    return clip_squared_error(encoder->clip, encoder->decoded);
}

static bool write_payload(Encoder *encoder)
{
    encoder->payload.size = 0;
    return bands_write(encoder->segment, encoder->patches, &encoder->payload, encoder->error);
}

/* Codes at one step, and gives the real measure. */
static bool try_step(Encoder *encoder, double step, bool may_choose, double *measure)
{
    const bool choose = may_choose && !within_factor(step, encoder->tiles_step, TILE_SLACK);
    quantise(encoder, step, choose ? &encoder->effort.tiles : NULL, false);
    if (choose)
        encoder->tiles_step = step;
    for (int i = 0; i < encoder->patch_count; i++)
        if (encoder->patches[i].failed)
            return fail_memory(encoder->error);
    if (encoder->by_bytes && !write_payload(encoder))
        return false;
    *measure = encoder->by_bytes ? (double)encoder->payload.size : reconstruct(encoder);
    return true;
}

/* Leaves the segment coded at the best step, and sets its measure. */
static bool settle_step(Encoder *encoder, StepSearch estimate, double *measure)
{
    StepSearch search = start_search(
        encoder, estimate.step, encoder->by_bytes ? BYTES_TOLERANCE : encoder->effort.tolerance);
    search.slope = estimate.slope;
    do {
        /* New tiles would make what is known of a good step untrue. */
        if (!within_factor(search.step, encoder->tiles_step, TILE_SLACK) && search.trials < 4)
            search.good_step = search.bad_step = 0;
        if (!try_step(encoder, search.step, search.good_step == 0, measure))
            return false;
    } while (step_search_next(&search, *measure));
    return search.step == search.last_step || try_step(encoder, search.step, false, measure);
}

static bool encode(Encoder *encoder, CodecResult *result)
{
    Segment *segment = encoder->segment;
    StepSearch estimate = {.step = guess_step(encoder)};
    sample_map_learn(&segment->map, encoder->clip, estimate.step * estimate.step / 4);
    for (int level = encoder->effort.first_updated_level; level < segment->tree.levels; level++)
        segment->updates[level] = level == 0 ? 8 : level < 3 ? 8 : 8;
    const SearchEffort quick = effort_for(PRESET_FAST, &segment->layout).motion;
    /* Where the search is slow, a quick one finds the step for it. */
    for (int round = encoder->effort.motion.refinements > 0 ? 0 : 1; round <= MOTION_ROUNDS;
         round++) {
        const double step = estimate.step;
        if (!make_bands(encoder, round == 0 ? &quick : &encoder->effort.motion, step))
            return false;
        estimate = estimate_step(encoder, step);
        if (round > 0 &&
            within_factor(fmax(step, LEAST_MOTION_STEP), fmax(estimate.step, LEAST_MOTION_STEP),
                          encoder->effort.motion_slack))
            break;
    }
    double measure;
    if (!settle_step(encoder, estimate, &measure))
        return false;
    *result = (CodecResult){.goal_met = measure <= encoder->goal,
                            .squared_error = encoder->by_bytes ? reconstruct(encoder) : measure};
    return encoder->by_bytes || write_payload(encoder);
}

static bool allocate(Encoder *encoder)
{
    const FrameLayout *layout = clip_layout(encoder->clip);
    const int frames = encoder->clip->count;
    Segment *segment = encoder->segment = segment_new(layout, frames, frames / 2, encoder->error);
    if (!segment)
        return false;
    segment->stripe_roots = stripe_roots_for(layout);
    const int count = frames * segment_stripes(segment);
    encoder->patches = memory_zeroed((size_t)count, sizeof *encoder->patches);
    encoder->costs = memory_alloc((size_t)count, sizeof *encoder->costs);
    if (!encoder->patches || !encoder->costs)
        return fail_memory(encoder->error);
    encoder->patch_count = count;
    return sample_map_start(&segment->map, encoder->clip, encoder->error) &&
           stack_allocate(&encoder->bands, layout, frames, encoder->error) &&
           stack_allocate(&segment->decoded, layout, frames, encoder->error);
}

bool transform_encode(const Clip *clip, const CodecSettings *settings, Bytes *payload,
                      Clip *decoded, CodecResult *result, Error *error)
{
    Encoder encoder = {.clip = clip,
                       .decoded = decoded,
                       .effort = effort_for(settings->preset, clip_layout(clip)),
                       .by_bytes = settings->goal == GOAL_BYTES,
                       .goal = settings->goal_value,
                       .error = error};
    const bool done = allocate(&encoder) && encode(&encoder, result);
    if (done)
        bytes_put(payload, encoder.payload.data, encoder.payload.size);
    for (int i = 0; i < encoder.patch_count; i++)
        patch_free(&encoder.patches[i]);
    free(encoder.patches);
    free(encoder.costs);
    bytes_free(&encoder.payload);
    stack_free(&encoder.bands);
    segment_free(encoder.segment);
    return done && (!payload->failed || fail_memory(error));
}
