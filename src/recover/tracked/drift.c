#include "recover/tracked/drift.h"

#include <math.h>
#include <omp.h>
#include <stdlib.h>

#include "base/memory.h"
#include "recover/tracked/interpolate.h"

enum { ACROSS, DOWN, SQUARE, MOMENTS };
static const float PRIOR = 0.02f;

static size_t scratch_floats(int columns, int rows)
{
    return scatter_floats(columns, rows) + interpolate_scratch_floats(columns, rows);
}

double drift_bytes(const Volume *shape)
{
    const int columns = flow_nodes(shape->width << shape->shift_x);
    const int rows = flow_nodes(shape->height << shape->shift_y);
    return ((double)shape->frames * columns * rows +
            (double)volume_threads(shape) * scratch_floats(columns, rows)) *
           sizeof(float);
}

static Scatter mean_around(const Volume *volume, const Flow *flow, int t, int moment,
                           float *scratch)
{
    const Scatter nodes = scatter_in(&scratch, flow->columns, flow->rows);
    for (int row = 0; row < flow->rows; row++)
        for (int column = 0; column < flow->columns; column++) {
            if (motion_measured_sides(volume, t, column, row) < 2)
                continue;
            const FlowVector v = *flow_node(flow, column, row);
            const float moments[MOMENTS] = {v.x, v.y, v.x * v.x + v.y * v.y};
            nodes.sums[row * nodes.stride + column] = moments[moment];
            nodes.weights[row * nodes.stride + column] = 1;
        }
    return interpolate(&nodes, PRIOR, scratch);
}

/* The deviation of the vectors around a node. It counts in full where some stand still and others
 * move, and less where all move much alike, which the guess follows well. */
static float drift_of(float square_of_mean, float mean_square)
{
    const float variance = MAX(mean_square - square_of_mean, 0);
    return variance > 0 ? variance * sqrtf(2 / mean_square) : 0;
}

/* `pixels` starts as zeros. */
static void measure_flow(const Volume *volume, const Flow *flow, int t, float *scratch,
                         float *pixels)
{
    for (int moment = 0; moment < MOMENTS; moment++) {
        const Scatter means = mean_around(volume, flow, t, moment, scratch);
        for (int row = 0; row < flow->rows; row++)
            for (int column = 0; column < flow->columns; column++) {
                const float mean = means.sums[row * means.stride + column];
                float *node = &pixels[row * flow->columns + column];
                if (moment != SQUARE)
                    *node += mean * mean;
                else if (motion_measured_sides(volume, t, column, row) > 0)
                    *node = 0;
                else
                    *node = drift_of(*node, mean);
            }
    }
}

bool drift_measure(Drift *drift, const Volume *volume, const ShotMotion *motion)
{
    const int threads = volume_threads(volume);
    const size_t nodes = (size_t)motion->columns * motion->rows;
    const size_t floats = scratch_floats(motion->columns, motion->rows);
    *drift = (Drift){motion->columns, motion->rows,
                     memory_zeroed(nodes, volume->frames * sizeof *drift->pixels)};
    float *scratch = memory_alloc(floats, threads * sizeof *scratch);
    const bool ready = drift->pixels && scratch;
#pragma omp parallel for schedule(dynamic) num_threads(threads)
    for (int t = 0; t < (ready ? volume->frames - 1 : 0); t++) {
        const Flow flow = motion_flow(motion, t);
        measure_flow(volume, &flow, t, scratch + omp_get_thread_num() * floats,
                     drift->pixels + t * nodes);
    }
    free(scratch);
    return ready;
}

float drift_at(const Drift *drift, const Volume *volume, FlowVector point, int from, int direction)
{
    const float across = 1 << volume->shift_x, down = 1 << volume->shift_y;
    const int column = (int)((point.x - PADDING) * across / FLOW_SPACING + 0.5f);
    const int row = (int)((point.y - PADDING) * down / FLOW_SPACING + 0.5f);
    const size_t t = direction > 0 ? from : from - 1;
    return drift->pixels[(t * drift->rows + CLAMP(row, 0, drift->rows - 1)) * drift->columns +
                         CLAMP(column, 0, drift->columns - 1)] /
           across;
}
