#include "codec/block/lifting.h"

#include "base/arithmetic.h"

static void predict_frame(const Segment *segment, const Stack *stack, int frame, float sign)
{
    const MotionField *field = &segment->fields[frame];
    for (int plane = 0; plane < stack->layout.planes && field->predicted; plane++) {
        Picture references[SIDES] = {0};
        for (int side = 0; side < SIDES; side++)
            if (field->has[side])
                references[side] =
                    stack_picture(stack, hierarchy_reference(&segment->tree, frame, side), plane);
        const Picture picture = stack_picture(stack, frame, plane);
        warp_predict(field, references, sign, &picture);
    }
}

/* Adds sign x the bands of `level` on either side of a frame of a higher level. */
static void update_frame(const Segment *segment, const Stack *stack, int frame, int level,
                         float sign)
{
    const float gain = sign * (float)segment->updates[level] / UPDATE_UNIT;
    for (int plane = 0; plane < stack->layout.planes; plane++)
        for (int side = 0; side < SIDES; side++) {
            const int band = hierarchy_neighbour(&segment->tree, frame, level, side);
            if (band == NO_FRAME || !segment->fields[band].predicted)
                continue;
            const Picture detail = stack_picture(stack, band, plane);
            const Picture picture = stack_picture(stack, frame, plane);
            warp_back(&segment->fields[band], SIDES - 1 - side, &detail,
                      stack == &segment->decoded ? stack_busy(stack, band, plane) : NULL, gain,
                      &picture);
        }
}

static void update_level(const Segment *segment, const Stack *stack, int level, float sign)
{
    if (segment->updates[level] == 0)
        return;
    const FrameList list = hierarchy_levels(&segment->tree, level + 1, segment->tree.levels);
#pragma omp parallel for schedule(dynamic)
    for (int i = 0; i < list.count; i++)
        update_frame(segment, stack, list.frames[i], level, sign);
}

static void predict_level(const Segment *segment, const Stack *stack, int level, float sign)
{
    const FrameList list = hierarchy_levels(&segment->tree, level, level);
#pragma omp parallel for schedule(dynamic)
    for (int i = 0; i < list.count; i++)
        predict_frame(segment, stack, list.frames[i], sign);
}

void lifting_analyse(const Segment *segment, const Stack *stack)
{
    for (int level = 0; level < segment->tree.levels; level++) {
        predict_level(segment, stack, level, -1);
        update_level(segment, stack, level, 1);
    }
}

void lifting_synthesise(const Segment *segment, Clip *decoded)
{
    const Stack *stack = &segment->decoded;
    for (int level = segment->tree.levels - 1; level >= 0; level--) {
        update_level(segment, stack, level, -1);
        if (level > 0)
            predict_level(segment, stack, level, 1);
    }
    /* The last prediction goes with the storing, while the frames are in the cache. */
#pragma omp parallel for schedule(dynamic, 2)
    for (int frame = 0; frame < decoded->count; frame++) {
        if (hierarchy_level(&segment->tree, frame) == 0)
            predict_frame(segment, stack, frame, 1);
        sample_map_store(&segment->map, stack, frame, decoded->frames[frame]);
    }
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

/* The synthesis of one tube, in which each frame has its mean shares. */
static void synthesise_tube(const Segment *segment, Shares shares, double *tube)
{
    const Hierarchy *tree = &segment->tree;
    for (int level = tree->levels - 1; level >= 0; level--) {
        const int first = (tree->root + (1 << level)) % (2 << level);
        const double update = (double)segment->updates[level] / UPDATE_UNIT;
        for (int predicting = 0; predicting < 2; predicting++)
            for (int frame = first; frame < tree->frames; frame += 2 << level)
                for (int side = 0; side < SIDES; side++) {
                    const int other = hierarchy_neighbour(tree, frame, level, side);
                    if (other != NO_FRAME && predicting)
                        tube[frame] += shares[frame][side] * tube[other];
                    else if (other != NO_FRAME)
                        tube[other] -= update * shares[frame][side] * tube[frame];
                }
    }
}

void lifting_gains(const Segment *segment, double *gains)
{
    const int frames = segment->tree.frames;
    Shares shares = {0};
    for (int frame = 0; frame < frames; frame++)
        for (int side = 0; side < SIDES; side++)
            shares[frame][side] = 1.0 * mean_share(&segment->fields[frame], side);
    for (int band = 0; band < frames; band++) {
        double tube[HIERARCHY_MOST_FRAMES] = {0};
        tube[band] = 1;
        synthesise_tube(segment, shares, tube);
        gains[band] = 0;
        for (int frame = 0; frame < frames; frame++)
            gains[band] += tube[frame] * tube[frame];
    }
}
