/* Motion-compensated temporal filtering: the 5/3 wavelet by lifting, with each step taken along
 * the motion (Secker and Taubman, "Lifting-based invertible motion adaptive transform (LIMAT)
 * framework for highly scalable video compression", 2003).
 *
 *     frame    0   1   2   3   4   5   6   7   8
 *     level    2   0   1   0   3   0   1   0   2      frame 4 is the root
 *
 * Analysis goes from level 0 up, with two steps at each:
 *
 * 1. Predict. From each frame of the level, take away its prediction from the frames 2^level
 *    before and after. What is left is a high-pass band.
 * 2. Update. Carry a part of that band back along its motion, and add it to those two frames,
 *    which so become a low-pass version of the clip at half the rate.
 *
 * Synthesis takes the same steps backwards with the other sign, so it inverts the analysis
 * whatever the motion is. The root ends as the one low-pass band. Only the prediction's
 * transpose is needed for the gradient, and warp_back() stands in for that. */
#include "codec/block/lifting.h"

#include <omp.h>

#include "base/arithmetic.h"
#include "codec/block/motion/reliance.h"
#include "measure/quality.h"

/* Adds gain x the prediction of `frame` to `host`. */
static void predict_frame(const BlockSegment *segment, const Stack *stack, int frame, int host,
                          float gain)
{
    const MotionField *field = &segment->fields[frame];
    for (int plane = 0; plane < stack->layout.planes && field->predicted; plane++) {
        BlockPicture references[SIDES] = {0};
        for (int side = 0; side < SIDES; side++)
            if (field->has[side])
                references[side] =
                    stack_picture(stack, hierarchy_reference(&segment->tree, frame, side), plane);
        const BlockPicture picture = stack_picture(stack, host, plane);
        warp_predict(field, references, gain, &picture);
    }
}

/* Adds gain x the bands of `level` on either side of a frame of a higher level. */
static void update_frame(const BlockSegment *segment, const Stack *stack, int frame, int level,
                         float gain, bool sparse)
{
    for (int plane = 0; plane < stack->layout.planes; plane++)
        for (int side = 0; side < SIDES; side++) {
            const int band = hierarchy_neighbour(&segment->tree, frame, level, side);
            if (band == NO_FRAME || !segment->fields[band].predicted)
                continue;
            const BlockPicture detail = stack_picture(stack, band, plane);
            const BlockPicture picture = stack_picture(stack, frame, plane);
            warp_back(&segment->fields[band], SIDES - 1 - side, &detail,
                      sparse ? stack_busy(stack, band, plane) : NULL, gain, &picture);
        }
}

static void update_level(const BlockSegment *segment, const Stack *stack, int level, float gain,
                         bool sparse)
{
    if (gain == 0)
        return;
    const FrameList list = hierarchy_levels(&segment->tree, level + 1, segment->tree.levels);
#pragma omp parallel for schedule(dynamic)
    for (int i = 0; i < list.count; i++)
        update_frame(segment, stack, list.frames[i], level, gain, sparse);
}

static void predict_level(const BlockSegment *segment, const Stack *stack, int level, float gain)
{
    const FrameList list = hierarchy_levels(&segment->tree, level, level);
#pragma omp parallel for schedule(dynamic)
    for (int i = 0; i < list.count; i++)
        predict_frame(segment, stack, list.frames[i], list.frames[i], gain);
}

static float update_gain(const BlockSegment *segment, int level)
{
    return (float)segment->updates[level] / UPDATE_UNIT;
}

void lifting_prepare(const BlockSegment *segment)
{
#pragma omp parallel for schedule(dynamic)
    for (int frame = 0; frame < segment->tree.frames; frame++) {
        MotionField *field = &segment->fields[frame];
        if (field->predicted && segment->updates[field->level] > 0)
            field_measure_loads(field);
    }
    if (segment->local_steps)
        reliance_measure(segment->fields, &segment->tree, segment->reliance);
}

void lifting_gradient(const BlockSegment *segment, const Stack *stack)
{
    for (int level = 0; level < segment->tree.levels; level++) {
        update_level(segment, stack, level, 1, false);
        if (segment->updates[level] > 0)
            predict_level(segment, stack, level, -update_gain(segment, level));
    }
}

void lifting_analyse(const BlockSegment *segment, const Clip *clip, const Stack *stack)
{
    const Hierarchy *tree = &segment->tree;
    for (int lowest = 0; lowest < 2; lowest++) {
        const FrameList list = hierarchy_levels(tree, !lowest, lowest ? 0 : tree->levels);
#pragma omp parallel for schedule(dynamic)
        for (int i = 0; i < list.count; i++) {
            const int frame = list.frames[i];
            sample_map_load(&segment->map, clip, frame, stack, frame);
            if (lowest)
                predict_frame(segment, stack, frame, frame, -1);
        }
    }
    for (int level = 0; level < tree->levels; level++) {
        if (level > 0)
            predict_level(segment, stack, level, -1);
        update_level(segment, stack, level, update_gain(segment, level), false);
    }
}

static bool has_frame_filters(const BlockSegment *segment)
{
    return filters_are_on(&segment->frame_filters) ||
           aligned_filters_are_on(&segment->aligned_filters);
}

/* Does what is left for each frame while it is in the cache. */
static double finish_frames(const BlockSegment *segment, bool streams_lowest, const Clip *original,
                            Clip *decoded)
{
    const Hierarchy *tree = &segment->tree;
    const FrameList lowest = hierarchy_levels(tree, 0, 0);
    const DecodedFrames unfiltered = segment_decoded(segment);
    double errors[HIERARCHY_MOST_FRAMES] = {0}, sum = 0;
#pragma omp parallel for schedule(dynamic, 2)                                                      \
    num_threads(MIN(lowest.count, segment->scratch.frames))
    for (int frame = 0; frame < tree->frames; frame++) {
        const Stack *stack = &segment->decoded;
        int host = frame;
        if (streams_lowest && hierarchy_level(tree, frame) == 0) {
            host = lowest.frames[omp_get_thread_num()];
            segment_draw_band(segment, frame, host);
            predict_frame(segment, stack, frame, host, 1);
        } else if (has_frame_filters(segment)) {
            host = omp_get_thread_num();
            const Stack filtered = stack_view(&segment->scratch, host);
            if (filters_are_on(&segment->frame_filters))
                filters_apply(&segment->frame_filters, stack, frame, &filtered);
            else
                aligned_filters_apply(&segment->aligned_filters, &unfiltered, frame, host,
                                      &filtered);
            stack = &segment->scratch;
        }
        sample_map_store(&segment->map, stack, host, decoded, frame);
        if (original)
            errors[frame] =
                frame_error(original->frames[frame], decoded->frames[frame]).squared_error;
    }
    for (int frame = 0; frame < tree->frames; frame++)
        sum += errors[frame];
    return sum;
}

static void undo_levels(const BlockSegment *segment, bool streams_lowest)
{
    const Stack *stack = &segment->decoded;
    const FrameList kept = hierarchy_levels(&segment->tree, streams_lowest, segment->tree.levels);
#pragma omp parallel for schedule(dynamic)
    for (int i = 0; i < kept.count; i++)
        segment_draw_band(segment, kept.frames[i], kept.frames[i]);
    for (int level = segment->tree.levels - 1; level >= 0; level--) {
        update_level(segment, stack, level, -update_gain(segment, level), true);
        if (level >= streams_lowest)
            predict_level(segment, stack, level, 1);
    }
}

void lifting_undo(const BlockSegment *segment)
{
    undo_levels(segment, false);
}

double lifting_finish(const BlockSegment *segment, const Clip *original, Clip *decoded)
{
    return finish_frames(segment, false, original, decoded);
}

double lifting_synthesise(const BlockSegment *segment, const Clip *original, Clip *decoded)
{
    /* Bands of the lowest level that update nothing need no memory of their own. */
    const bool streams_lowest = segment->updates[0] == 0 && !has_frame_filters(segment);
    undo_levels(segment, streams_lowest);
    if (aligned_filters_need_flows(&segment->aligned_filters)) {
        const DecodedFrames unfiltered = segment_decoded(segment);
        aligned_filters_prepare(&segment->aligned_filters, &unfiltered, segment->scratch.frames);
    }
    return finish_frames(segment, streams_lowest, original, decoded);
}

static double mean_share(const MotionField *field, int side)
{
    if (!field->predicted)
        return 0;
    double sum = 0;
    for (int i = 0; i < field->columns * field->rows; i++)
        sum += motion_share(&field->cells[i].motion, side);
    return sum / (field->columns * field->rows);
}

typedef double Shares[HIERARCHY_MOST_FRAMES][SIDES];

/* The synthesis of one sample through time, in which each frame has its mean shares. */
static void synthesise_series(const BlockSegment *segment, Shares shares, double *series)
{
    const Hierarchy *tree = &segment->tree;
    for (int level = tree->levels - 1; level >= 0; level--) {
        const int first = (tree->root + (1 << level)) % (2 << level);
        const double update = update_gain(segment, level);
        for (int predicting = 0; predicting < 2; predicting++)
            for (int frame = first; frame < tree->frames; frame += 2 << level)
                for (int side = 0; side < SIDES; side++) {
                    const int other = hierarchy_neighbour(tree, frame, level, side);
                    if (other != NO_FRAME && predicting)
                        series[frame] += shares[frame][side] * series[other];
                    else if (other != NO_FRAME)
                        series[other] -= update * shares[frame][side] * series[frame];
                }
    }
}

void lifting_gains(const BlockSegment *segment, const double *weights, double *gains)
{
    const int frames = segment->tree.frames;
    Shares shares = {0};
    for (int frame = 0; frame < frames; frame++)
        for (int side = 0; side < SIDES; side++)
            shares[frame][side] = mean_share(&segment->fields[frame], side);
    for (int band = 0; band < frames; band++) {
        double series[HIERARCHY_MOST_FRAMES] = {0};
        series[band] = 1;
        synthesise_series(segment, shares, series);
        gains[band] = 0;
        for (int frame = 0; frame < frames; frame++)
            gains[band] += weights[frame] * series[frame] * series[frame];
    }
}
