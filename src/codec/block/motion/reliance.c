/* Each cell starts by counting itself. From the lowest level up, it hands what it has counted on to
 * the places that it is predicted from. This is the propagation of x264's macroblock tree, but from
 * the motion alone, so that the decoder can repeat it and the steps cost no bytes. */
#include "codec/block/motion/reliance.h"

#include <math.h>

#include "base/arithmetic.h"

/* Theory says a half, but the count is rough. */
#define STEP_POWER (-0.4f)

enum { QUARTERS_LOG = MOTION_CELL_LOG + MOTION_FRACTION_LOG, QUARTERS = 1 << QUARTERS_LOG };

/* Smoothing takes most of an error away. */
static float passed_share(const MotionCell *cell, int side)
{
    const float by_filter[FILTERS] = {1, 0.375f, 0};
    return motion_share(&cell->motion, side) * by_filter[cell->motion.filter];
}

static void pass_on(const MotionField *field, int side, const float *own, float *reference)
{
    for (int row = 0; row < field->rows; row++)
        for (int column = 0; column < field->columns; column++) {
            const int index = row * field->columns + column;
            const MotionVector to = field->cells[index].motion.to[side];
            const float count = own[index] * passed_share(&field->cells[index], side);
            const int across = to.x & (QUARTERS - 1), down = to.y & (QUARTERS - 1);
            if (count == 0)
                continue;
#pragma GCC unroll 4
            for (int corner = 0; corner < 4; corner++) {
                const int right = corner & 1, below = corner >> 1;
                const int x = column + (to.x >> QUARTERS_LOG) + right;
                const int y = row + (to.y >> QUARTERS_LOG) + below;
                const int area =
                    (right ? across : QUARTERS - across) * (below ? down : QUARTERS - down);
                if (field_holds(field, x * MOTION_CELL, y * MOTION_CELL))
                    reference[y * field->columns + x] +=
                        count * (float)area / (QUARTERS * QUARTERS);
            }
        }
}

static void divide_by_mean(float *values, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += values[i];
    const float gain = (float)((double)count / sum);
    for (size_t i = 0; i < count; i++)
        values[i] *= gain;
}

void reliance_measure(const MotionField *fields, const Hierarchy *tree, float *reliance)
{
    const size_t cells = field_cell_count(fields);
    for (size_t i = 0; i < cells * (size_t)tree->frames; i++)
        reliance[i] = 1;
    for (int level = 0; level <= tree->levels; level++) {
        const FrameList list = hierarchy_levels(tree, level, level);
        /* On one side, no two frames of a level have the same reference. */
        for (int side = SIDES - 1; side >= 0; side--)
#pragma omp parallel for schedule(dynamic)
            for (int i = 0; i < list.count; i++) {
                const int frame = list.frames[i];
                float *own = reliance + cells * (size_t)frame;
                if (fields[frame].predicted && fields[frame].has[side])
                    pass_on(&fields[frame], side, own,
                            reliance + cells * (size_t)hierarchy_reference(tree, frame, side));
                if (side == 0)
                    divide_by_mean(own, cells);
            }
    }
}

/* The cell of a sample, or the last. */
static int cell_of(int sample, int subsampling, int count)
{
    return MIN(sample << subsampling >> MOTION_CELL_LOG, count - 1);
}

float reliance_step_factor(const MotionField *fields, const float *reliance, int frame,
                           const BlockPicture *plane, Square tile)
{
    const MotionField *field = &fields[frame];
    if (field->level == 0)
        return 1;
    const int last = square_side(tile) - 1;
    const int left = cell_of(tile.x, plane->shift_x, field->columns);
    const int right = cell_of(tile.x + last, plane->shift_x, field->columns);
    const int top = cell_of(tile.y, plane->shift_y, field->rows);
    const int bottom = cell_of(tile.y + last, plane->shift_y, field->rows);
    const float *own = reliance + field_cell_count(field) * (size_t)frame;
    float sum = 0;
    for (int y = top; y <= bottom; y++)
        for (int x = left; x <= right; x++)
            sum += own[y * field->columns + x];
    return powf(sum / (float)((right + 1 - left) * (bottom + 1 - top)), STEP_POWER);
}
