#include "codec/block/passes.h"

#include <math.h>

#include "base/arithmetic.h"
#include "base/memory.h"
#include "codec/block/lifting.h"
#include "codec/block/payload.h"

enum {
    SAMPLED_ROOTS = 192, /* for an estimate, if all bands were of the lowest level */
    MOST_SAMPLING = 32,
    STRIPE_PIXELS = 150000,
    STRIPES_WANTED = 8,
    FAR_LEVEL = 3, /* from here up, motion is less true and the update step is weaker */
    NEAR_UPDATE = UPDATE_UNIT / 2,
    FAR_UPDATE = 5,
};

/* Typical powers of the step that the squared error and the bytes go with. */
#define ERROR_SLOPE 1.1
#define BYTES_SLOPE (-1.1)
#define ESTIMATE_TOLERANCE 0.04
#define BYTES_TOLERANCE 0.008
#define EXACT_STEP 0.1 /* in stored units */
#define MOTION_BLOCK_BITS 8.0
/* Theory says a half, but interpolation loses some of a band's error on its way to the frames. */
#define GAIN_EXPONENT 0.43
/* How much finer the step is taken to be at each level, before the motion says so. */
#define MOTION_OCTAVES_A_LEVEL 0.39
/* Motion is matched on the original frames. Above this step, ever more of the detail that it
 * matches is lost in the decoded ones, so the residual counts for less. */
#define DETAIL_STEP 35.0
/* See frame_weight(). It decays with each frame from the end, and with each level. */
#define END_WEIGHT 2.0
#define END_DECAY 0.3
/* See encoder_likely_cost(). */
#define SAMPLE_COST 0.1
#define ROOT_TRIALS_COST 50.0

static int stripe_roots_for(const FrameLayout *layout)
{
    const int pairs = CLAMP(layout->width * layout->height / STRIPE_PIXELS, 0, STRIPES_WANTED) / 2;
    const int roots = CEIL_DIV(layout->height, ROOT_SIDE << layout->chroma_shift_y);
    return CEIL_DIV(roots, MAX(2 * pairs, 1));
}

bool encoder_start(BlockEncoder *encoder, int root)
{
    const FrameLayout *layout = clip_layout(encoder->clip);
    const int frames = encoder->clip->count;
    BlockSegment *segment = encoder->segment =
        segment_new(layout, frames, root, stripe_roots_for(layout), encoder->error);
    if (!segment)
        return false;
    encoder->costs = memory_alloc((size_t)segment->patch_count, sizeof *encoder->costs);
    if (!encoder->costs)
        return fail_memory(encoder->error);
    segment->large_networks = encoder->effort.large_networks;
    segment->local_steps = encoder->effort.local_steps;
    for (int level = encoder->effort.first_updated_level; level < segment->tree.levels; level++)
        segment->updates[level] = level < FAR_LEVEL ? NEAR_UPDATE : FAR_UPDATE;
    return sample_map_start(&segment->map, encoder->clip, encoder->error) &&
           stack_allocate(&encoder->bands, layout, frames, root, encoder->error) &&
           segment_allocate(segment, encoder->error);
}

void encoder_free(BlockEncoder *encoder)
{
    free(encoder->costs);
    bytes_free(&encoder->payload);
    stack_free(&encoder->bands);
    segment_free(encoder->segment);
    encoder->costs = NULL;
    encoder->segment = NULL;
}

void encoder_learn_planes(BlockEncoder *encoder, double step)
{
    sample_map_learn(&encoder->segment->map, encoder->clip, step * step / 4);
}

static double motion_cost(const MotionEffort *effort)
{
    const double far_share = exp2(-FIRST_FAR_LEVEL);
    return 2 * (far_share * search_effort_cost(&effort->far) +
                (1 - far_share) * search_effort_cost(&effort->near));
}

static double choice_cost(const TileEffort *effort)
{
    return !effort->all_bases ? 1 : effort->quiet > 0 ? 4 : 8;
}

double encoder_likely_cost(const BlockEffort *effort)
{
    const int trials = 3 + 2 * effort->feedback_rounds;
    return ROOT_TRIALS_COST * effort->tries_roots + motion_cost(&effort->motion) +
           choice_cost(&effort->tiles) + 2 * trials;
}

double encoder_samples(const BlockEncoder *encoder)
{
    return (double)layout_samples(clip_layout(encoder->clip)) * encoder->clip->count;
}

/* Integers come out exact well before the least step that the format allows. */
static double least_step(const BlockEncoder *encoder)
{
    const BlockSegment *segment = encoder->segment;
    return layout_is_float(&segment->layout) ? LEAST_STEP : fmin(EXACT_STEP / segment->map.unit, 1);
}

double encoder_allowed_step(const BlockEncoder *encoder, double step)
{
    return CLAMP(step, least_step(encoder), MOST_STEP);
}

static StepSearch start_search(const BlockEncoder *encoder, double step, double tolerance)
{
    return (StepSearch){.goal = encoder->goal,
                        .tolerance = tolerance,
                        .slope = encoder->by_bytes ? BYTES_SLOPE : ERROR_SLOPE,
                        .least = least_step(encoder),
                        .most = MOST_STEP,
                        .step = encoder_allowed_step(encoder, step)};
}

/* The first and last frames have neighbours on one side only, and would be up to 3 dB worse than
 * the rest. That shows where two segments meet, so in footage their errors count for more. */
static double frame_weight(const BlockSegment *segment, int frame)
{
    const int from_end = MIN(frame, segment->tree.frames - 1 - frame);
    const bool watched = segment->layout.model != COLOUR_ARRAY && segment->tree.levels >= FAR_LEVEL;
    return 1 + (watched ? END_WEIGHT * pow(END_DECAY, from_end + segment->fields[frame].level) : 0);
}

/* Each band's step spends its bits where they lower the frames' error most. */
static void weigh_bands(BlockEncoder *encoder)
{
    BlockSegment *segment = encoder->segment;
    const int frames = segment->tree.frames;
    double weights[HIERARCHY_MOST_FRAMES] = {0}, weighted_gains[HIERARCHY_MOST_FRAMES];
    for (int frame = 0; frame < frames; frame++)
        weights[frame] = segment_error_gain(segment, frame);
    lifting_gains(segment, weights, encoder->gains);
    for (int frame = 0; frame < frames; frame++)
        weights[frame] *= frame_weight(segment, frame);
    lifting_gains(segment, weights, weighted_gains);
    encoder->motion_bits = 0;
    for (int frame = 0; frame < segment->tree.frames; frame++) {
        const double octaves = GAIN_EXPONENT * log2(weighted_gains[frame]);
        segment->step_offsets[frame] = (int)lround(octaves * STEP_OFFSET_UNIT);
        const MotionField *field = &segment->fields[frame];
        Square block;
        for (int cursor = 0; field->predicted && field_next_block(field, &cursor, &block);)
            encoder->motion_bits += MOTION_BLOCK_BITS;
    }
}

static bool find_motion(BlockEncoder *encoder, const MotionEffort *effort, double step)
{
    BlockSegment *segment = encoder->segment;
    const Hierarchy *tree = &segment->tree;
    SearchFrame frames[HIERARCHY_MOST_FRAMES];
    const float gain = segment->map.group_count ? 1 / sqrtf((float)segment->map.groups->size) : 1;
    const FrameLayout *layout = &segment->layout;
    const bool as_bytes = layout->type == SAMPLE_U8 && segment->map.group_count == 0 &&
                          !lighting_is_on(&segment->map.lighting);
    Tally loaded = {.stretch = forecast_next(&encoder->progress, 0.5), .items = tree->frames};
#pragma omp parallel for schedule(dynamic)
    for (int frame = 0; frame < tree->frames; frame++) {
        const Frame *stored = encoder->clip->frames[frame];
        if (!as_bytes || motion_is_refined(effort, hierarchy_level(tree, frame)))
            sample_map_load(&segment->map, encoder->clip, frame, &encoder->bands, frame);
        frames[frame] =
            (SearchFrame){stack_picture(&encoder->bands, frame, 0), as_bytes ? stored->data : NULL,
                          layout->width, layout->height,
                          (float)(fmax(step, LEAST_MOTION_STEP / gain) /
                                  lighting_gain(&segment->map.lighting, frame) *
                                  exp2(-MOTION_OCTAVES_A_LEVEL * hierarchy_level(tree, frame)))};
        tally_count(&loaded);
    }
    BlockSearch search = {tree,
                          frames,
                          gain,
                          *effort,
                          forecast_next(&encoder->progress, motion_cost(effort)),
                          segment->decoded.samples,
                          segment->decoded.frame_samples * (size_t)tree->frames * sizeof(float)};
    const float kept_detail = (float)sqrt(fmin(DETAIL_STEP / (step * gain), 1));
    search.effort.near.refinement.weight *= kept_detail;
    search.effort.far.refinement.weight *= kept_detail;
    return block_motion_search(&search, segment->fields, encoder->error);
}

void pass_analyse(BlockEncoder *encoder)
{
    lifting_prepare(encoder->segment);
    lifting_analyse(encoder->segment, encoder->clip, &encoder->bands);
    stretch_finish(forecast_next(&encoder->progress, 1));
    weigh_bands(encoder);
}

bool pass_make_bands(BlockEncoder *encoder, const MotionEffort *effort, double step)
{
    if (!find_motion(encoder, effort, step))
        return false;
    pass_analyse(encoder);
    return true;
}

void pass_quantise(BlockEncoder *encoder, double step, TilePass pass)
{
    BlockSegment *segment = encoder->segment;
    const TileEffort effort = pass <= PASS_QUICK ? effort_for(PRESET_FAST, &segment->layout).tiles
                                                 : encoder->effort.tiles;
    const int stripes = segment_stripes(segment);
    const FrameList order = hierarchy_depth_first(&segment->tree);
    const double roots = encoder_samples(encoder) / TILE_MOST_AREA;
    const double cost = pass == PASS_SAMPLE       ? SAMPLE_COST
                        : pass == PASS_KEEP_TILES ? 1
                                                  : choice_cost(&effort);
    Tally tally = {.stretch = forecast_next(&encoder->progress, cost),
                   .items = segment->patch_count};
    segment->step = (float)step;
#pragma omp parallel for schedule(dynamic)
    for (int i = 0; i < segment->patch_count; i++) {
        const int frame = order.frames[i / stripes], index = frame * stripes + i % stripes;
        const PatchJob job = {segment,     &encoder->bands, frame,
                              i % stripes, &effort,         &segment->patches[index]};
        const double sampling = roots / SAMPLED_ROOTS / (1 << segment->fields[frame].level);
        if (pass == PASS_KEEP_TILES)
            patch_requantise(&job);
        else
            encoder->costs[index] = patch_choose(
                &job, pass == PASS_SAMPLE ? (int)CLAMP(sampling, 1, MOST_SAMPLING) : 1);
        tally_count(&tally);
    }
}

PatchCost pass_estimate_cost(BlockEncoder *encoder, double step)
{
    const int stripes = segment_stripes(encoder->segment);
    pass_quantise(encoder, step, PASS_SAMPLE);
    PatchCost total = {0};
    for (int i = 0; i < encoder->segment->patch_count; i++) {
        total.squared_error += encoder->gains[i / stripes] * encoder->costs[i].squared_error;
        total.bits += encoder->costs[i].bits;
    }
    return total;
}

static double estimated_measure(BlockEncoder *encoder, double step)
{
    const double unit = encoder->segment->map.unit;
    const PatchCost cost = pass_estimate_cost(encoder, step);
    return encoder->by_bytes ? (cost.bits + encoder->motion_bits) / 8
                             : cost.squared_error * encoder->effort.error_ratio * unit * unit;
}

StepSearch pass_estimate_step(BlockEncoder *encoder, double step)
{
    StepSearch search = start_search(encoder, step, ESTIMATE_TOLERANCE);
    search.goal /= 1 - search.tolerance / 2;
    while (step_search_next(&search, estimated_measure(encoder, search.step)))
        continue;
    StepSearch found = start_search(
        encoder, search.step, encoder->by_bytes ? BYTES_TOLERANCE : encoder->effort.tolerance);
    found.slope = search.slope;
    return found;
}

double pass_reconstruct(BlockEncoder *encoder)
{
    const double squared_error =
        lifting_synthesise(encoder->segment, encoder->clip, encoder->decoded);
    stretch_finish(forecast_next(&encoder->progress, 1));
    return squared_error;
}

bool encoder_check_patches(const BlockEncoder *encoder)
{
    for (int i = 0; i < encoder->segment->patch_count; i++)
        if (encoder->segment->patches[i].failed)
            return fail_memory(encoder->error);
    return true;
}

bool pass_write(BlockEncoder *encoder)
{
    encoder->payload.size = 0;
    const bool written = bands_write(encoder->segment, &encoder->payload, NULL, encoder->error);
    stretch_finish(forecast_next(&encoder->progress, 1));
    return written;
}
