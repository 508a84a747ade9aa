/* Multigrid V-cycles on Laplace's equation. Each level is smoothed by damped Jacobi steps, and what
 * error is left is solved for on a grid of half the size. A coarse cell is loose only where all
 * under it are. Nothing flows through the edges of the picture. */
#include "recover/membrane.h"

#include <stdbool.h>
#include <string.h>

#include "base/arithmetic.h"

enum { CYCLES = 6, SMOOTHINGS = 2, PLANES = 4 };
static const float DAMPING = 0.8f;

/* The planes have a border of one sample. `loose` is 1 where a value may move, and else 0. */
typedef struct {
    int width, height;
    ptrdiff_t stride;
    float *values, *loose, *source, *residual;
} MembraneLevel;

static size_t plane_floats(int width, int height)
{
    return (size_t)(width + 2) * (height + 2);
}

size_t membrane_scratch_floats(int width, int height)
{
    const size_t own = PLANES * plane_floats(width, height);
    return width == 1 && height == 1
               ? own
               : own + membrane_scratch_floats(CEIL_DIV(width, 2), CEIL_DIV(height, 2));
}

/* All zeros, in memory taken from `*scratch`. */
static MembraneLevel level_in(float **scratch, int width, int height)
{
    const size_t floats = plane_floats(width, height);
    float *first = (float *)memset(*scratch, 0, PLANES * floats * sizeof **scratch) + width + 3;
    *scratch += PLANES * floats;
    return (MembraneLevel){
        width, height, width + 2, first, first + floats, first + 2 * floats, first + 3 * floats};
}

static void repeat_edges(const MembraneLevel *level, float *plane)
{
    const ptrdiff_t stride = level->stride;
    for (int y = 0; y < level->height; y++) {
        float *row = plane + y * stride;
        row[-1] = row[0];
        row[level->width] = row[level->width - 1];
    }
    float *last = plane - 1 + (level->height - 1) * stride;
    memcpy(plane - 1 - stride, plane - 1, stride * sizeof *plane);
    memcpy(last + stride, last, stride * sizeof *plane);
}

static ptrdiff_t span_of(const MembraneLevel *level)
{
    return (level->height - 1) * level->stride + level->width;
}

/* How far each loose value lies from the mean of its neighbours plus its source. */
static void find_residual(const MembraneLevel *level)
{
    const ptrdiff_t stride = level->stride, span = span_of(level);
    const float *values = level->values, *loose = level->loose, *source = level->source;
    float *residual = level->residual;
    repeat_edges(level, level->values);
#pragma omp simd
    for (ptrdiff_t i = 0; i < span; i++) {
        const float around =
            values[i - 1] + values[i + 1] + values[i - stride] + values[i + stride];
        residual[i] = loose[i] * (around / 4 + source[i] - values[i]);
    }
}

static void smooth(const MembraneLevel *level)
{
    const ptrdiff_t span = span_of(level);
    float *values = level->values;
    const float *residual = level->residual;
    for (int step = 0; step < SMOOTHINGS; step++) {
        find_residual(level);
#pragma omp simd
        for (ptrdiff_t i = 0; i < span; i++)
            values[i] += DAMPING * residual[i];
    }
}

/* Returns whether any coarse cell is loose. */
static bool restrict_residual(const MembraneLevel *fine, const MembraneLevel *coarse)
{
    bool any = false;
    for (int y = 0; y < coarse->height; y++) {
        const ptrdiff_t top = 2 * fine->stride * y;
        const ptrdiff_t bottom = MIN(2 * y + 1, fine->height - 1) * fine->stride;
        for (int x = 0; x < coarse->width; x++) {
            const int left = 2 * x, right = MIN(left + 1, fine->width - 1);
            const float *loose = fine->loose, *residual = fine->residual;
            const ptrdiff_t at = y * coarse->stride + x;
            coarse->loose[at] = loose[top + left] * loose[top + right] * loose[bottom + left] *
                                loose[bottom + right];
            coarse->source[at] = residual[top + left] + residual[top + right] +
                                 residual[bottom + left] + residual[bottom + right];
            any |= coarse->loose[at] > 0;
        }
    }
    return any;
}

static void add_correction(const MembraneLevel *coarse, const MembraneLevel *fine)
{
    repeat_edges(coarse, coarse->values);
    for (int y = 0; y < fine->height; y++) {
        const float *near = coarse->values + y / 2 * coarse->stride;
        const float *far = near + (y % 2 ? coarse->stride : -coarse->stride);
        const float *loose = fine->loose + y * fine->stride;
        float *row = fine->values + y * fine->stride;
#pragma omp simd
        for (ptrdiff_t x = 0; x < coarse->width; x++) {
            const float here = 3 * (3 * near[x] + far[x]);
            row[2 * x] += loose[2 * x] * (here + 3 * near[x - 1] + far[x - 1]) / 16;
            row[2 * x + 1] += loose[2 * x + 1] * (here + 3 * near[x + 1] + far[x + 1]) / 16;
        }
    }
}

static void cycle(const MembraneLevel *level, float *scratch)
{
    smooth(level);
    if (level->width == 1 && level->height == 1)
        return;
    const MembraneLevel coarse =
        level_in(&scratch, CEIL_DIV(level->width, 2), CEIL_DIV(level->height, 2));
    find_residual(level);
    if (restrict_residual(level, &coarse)) {
        cycle(&coarse, scratch);
        add_correction(&coarse, level);
    }
    smooth(level);
}

void membrane_relax(const Membrane *membrane, float *scratch)
{
    const MembraneLevel level = level_in(&scratch, membrane->width, membrane->height);
    const size_t row_bytes = level.width * sizeof(float);
    for (int y = 0; y < level.height; y++) {
        memcpy(level.values + y * level.stride, membrane->values + y * membrane->stride, row_bytes);
        for (int x = 0; x < level.width; x++)
            level.loose[y * level.stride + x] = membrane->missing[y * membrane->stride + x] != 0;
    }
    for (int i = 0; i < CYCLES; i++)
        cycle(&level, scratch);
    for (int y = 0; y < level.height; y++)
        memcpy(membrane->values + y * membrane->stride, level.values + y * level.stride, row_bytes);
}
