#include "recover/lowrank/row_kernels.h"

#include <float.h>
#include <math.h>

#include "base/arithmetic.h"

/* Draws the guess to the pixel's mean where few neighbours are known. The blur sums to 1. */
static const float MEAN_WEIGHT = 0.02f;

static void mark_missing(double *restrict row, const uint8_t *mask, double scale, int count)
{
    for (int i = 0; i < count; i++)
        row[i] = fabs(row[i]) <= DBL_MAX ? row[i] * scale : NAN;
    for (int i = 0; mask && i < count; i++)
        row[i] = mask[i] ? NAN : row[i];
}

static void tally(const double *row, double share, double *restrict sums, float *restrict counts,
                  SampleRange *range, int count)
{
    double known = 0, least = range->least, most = range->most;
#pragma omp simd reduction(+ : known) reduction(min : least) reduction(max : most)
    for (int i = 0; i < count; i++) {
        const double value = row[i], one = isnan(value) ? 0 : 1;
        const double for_least = isnan(value) ? INFINITY : value;
        const double for_most = isnan(value) ? -INFINITY : value;
        sums[i] += isnan(value) ? 0 : share * value;
        counts[i] += (float)one;
        known += one;
        least = MIN(least, for_least);
        most = MAX(most, for_most);
    }
    *range = (SampleRange){range->count + known, least, most};
}

static void narrow(float *restrict to, const double *from, int count)
{
    for (int i = 0; i < count; i++)
        to[i] = (float)from[i];
}

static void widen(double *restrict to, const float *from, double scale, int count)
{
    for (int i = 0; i < count; i++)
        to[i] = scale * from[i];
}

static void add_known(float *restrict offsets, float *restrict weights, const float *row,
                      const float *means, float weight, int count)
{
    for (int i = 0; i < count; i++) {
        const float offset = weight * (row[i] - means[i]);
        offsets[i] += isnan(row[i]) ? 0 : offset;
        weights[i] += isnan(row[i]) ? 0 : weight;
    }
}

static void blur(float *restrict to, const float *from, int step, const float taps[BLUR_TAPS],
                 int count)
{
    for (int i = 0; i < count; i++) {
        float sum = 0;
        for (int k = 0; k < BLUR_TAPS; k++)
            sum += taps[k] * from[i + k * step];
        to[i] = sum;
    }
}

static void guess(float *restrict to, const float *row, const float *means, const Blurred *blurred,
                  GuessSums *sums, int count)
{
    const float *offsets = blurred->offsets, *weights = blurred->weights;
    const float own_weight = blurred->own_weight, dual_gain = blurred->dual_gain;
    float samples = 0, misfits = 0;
#pragma omp simd reduction(+ : samples, misfits)
    for (int i = 0; i < count; i++) {
        const float sample = isnan(row[i]) ? 0 : row[i], own = isnan(row[i]) ? 0 : own_weight;
        const float others = offsets[i] - own * (sample - means[i]);
        const float predicted = means[i] + others / (weights[i] - own + MEAN_WEIGHT);
        const float misfit = isnan(row[i]) ? 0 : sample - predicted;
        to[i] = predicted + (1 + dual_gain) * misfit;
        samples += sample * sample;
        misfits += misfit * misfit;
    }
    sums->samples += samples;
    sums->misfits += misfits;
}

/* NOLINTBEGIN(bugprone-macro-parentheses): the argument is a type */
#define MERGE_AS(Type)                                                                             \
    for (int i = 0; i < count; i++) {                                                              \
        const Type filled = ((const Type *)from)[i], kept = ((Type *)to)[i];                       \
        ((Type *)to)[i] = mask[i] ? filled : kept;                                                 \
    }
/* NOLINTEND(bugprone-macro-parentheses) */

static void merge(void *restrict to, const void *from, const uint8_t *mask, int bytes, int count)
{
    if (bytes == 1)
        MERGE_AS(uint8_t)
    if (bytes == 2)
        MERGE_AS(uint16_t)
    if (bytes == 4)
        MERGE_AS(float)
    if (bytes == 8)
        MERGE_AS(double)
}

const RowKernels KERNEL_TABLE(row_kernels) = {mark_missing, tally, narrow, widen,
                                              add_known,    blur,  guess,  merge};
