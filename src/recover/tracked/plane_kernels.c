#include "recover/tracked/plane_kernels.h"

#include <float.h>
#include <math.h>

#include "recover/tracked/volume.h"

/* Scaled samples are held under this, so that no product of them overflows. */
static const double LARGEST_VALUE = 1e5;

static int import(const double *restrict samples, const uint8_t *restrict missing, int count,
                  double centre, double scale, bool settled, float *restrict values,
                  uint8_t *restrict distance)
{
    int found = 0;
    for (int i = 0; i < count; i++) {
        const bool finite = fabs(samples[i]) <= DBL_MAX, known = finite & !missing[i];
        const double scaled = (samples[i] - centre) * scale;
        values[i] = known | (finite & settled) ? CLAMP(scaled, -LARGEST_VALUE, LARGEST_VALUE) : 0;
        distance[i] = known ? 0 : DISTANCE_FAR;
        found += known;
    }
    return found;
}

static void export(const float *restrict values, int count, double centre, double scale,
                   double *restrict samples)
{
    const double step = 1 / scale;
    for (int i = 0; i < count; i++)
        samples[i] = centre + values[i] * step;
}

/* NOLINTBEGIN(bugprone-macro-parentheses): the argument is a type */
#define COPY_MASKED(Item)                                                                          \
    for (int i = 0; i < count; i++) {                                                              \
        typedef Item __attribute__((may_alias)) Bits;                                              \
        const Item fresh = ((const Bits *)from)[i], old = ((Bits *)to)[i];                         \
        ((Bits *)to)[i] = missing[i] ? fresh : old;                                                \
    }
/* NOLINTEND(bugprone-macro-parentheses) */

static void copy_masked(const void *restrict from, const uint8_t *restrict missing, int count,
                        size_t item_size, void *restrict to)
{
    if (item_size == sizeof(uint8_t))
        COPY_MASKED(uint8_t)
    else if (item_size == sizeof(uint16_t))
        COPY_MASKED(uint16_t)
    else if (item_size == sizeof(uint32_t))
        COPY_MASKED(uint32_t)
    else
        COPY_MASKED(uint64_t)
}

static void mark_cells(const uint8_t *restrict distance, int count, uint8_t *restrict cells)
{
    const int whole = count / DAMAGE_CELL;
    for (ptrdiff_t cell = 0; cell < whole; cell++) {
        uint8_t any = 0;
        for (int i = 0; i < DAMAGE_CELL; i++)
            any |= distance[cell * DAMAGE_CELL + i];
        cells[cell] |= any != 0;
    }
    for (int i = whole * DAMAGE_CELL; i < count; i++)
        cells[whole] |= distance[i] != 0;
}

static void spread_from_row(const uint8_t *restrict from, int width, uint8_t *restrict to)
{
    for (int x = 0; x < width; x++) {
        const uint8_t step = MIN(from[x], (uint8_t)DISTANCE_FAR) + 1;
        to[x] = MIN(to[x], step);
    }
}

static bool all_known(const uint8_t *distance, int count)
{
    uint8_t any = 0;
    for (int i = 0; i < count; i++)
        any |= distance[i];
    return !any;
}

static void spread_distances(uint8_t *distance, ptrdiff_t stride, int width, int height)
{
    for (int y = 0; y < height; y++) {
        uint8_t *row = distance + y * stride;
        if (all_known(row, width))
            continue;
        for (int x = 0, run = DISTANCE_FAR; x < width; x++)
            row[x] = run = MIN(run + 1, row[x]);
        for (int x = width - 1, run = DISTANCE_FAR; x >= 0; x--)
            row[x] = run = MIN(run + 1, row[x]);
        spread_from_row(row - stride, width, row);
    }
    for (int y = height - 1; y >= 0; y--)
        spread_from_row(distance + (y + 1) * stride, width, distance + y * stride);
}

static void weigh(const uint8_t *restrict distance, size_t count, float near, float far,
                  float least, float *restrict weights)
{
    const float slope = 1 / (far - near);
    for (size_t i = 0; i < count; i++) {
        const float weight = (far - distance[i]) * slope;
        weights[i] = distance[i] == DISTANCE_OUTSIDE ? 0 : CLAMP(weight, least, 1);
    }
}

static void pull(const float *restrict coarse_a, const float *restrict coarse_b,
                 const float *restrict weights, float prior, int count, float *restrict sums)
{
    for (ptrdiff_t x = 0; x < CEIL_DIV(count, 2); x++) {
        const float here = coarse_a[x] + coarse_b[x], next = coarse_a[x + 1] + coarse_b[x + 1];
        sums[2 * x] = (sums[2 * x] + prior * here / 2) / (weights[2 * x] + prior);
        sums[2 * x + 1] =
            (sums[2 * x + 1] + prior * (here + next) / 4) / (weights[2 * x + 1] + prior);
    }
}

const PlaneKernels KERNEL_TABLE(plane_kernels) = {import,           export, copy_masked, mark_cells,
                                                  spread_distances, weigh,  pull};
