/* Work on rows of samples, on their way into a solver and out of it. NaN marks a missing sample. */
#ifndef TSVD_RECOVER_LOWRANK_ROW_KERNELS_H
#define TSVD_RECOVER_LOWRANK_ROW_KERNELS_H

#include <stdint.h>

#include "base/cpu.h"

enum { BLUR_RADIUS = 2, BLUR_TAPS = 2 * BLUR_RADIUS + 1 };

/* Of known samples. Starts as {0, INFINITY, -INFINITY}. */
typedef struct {
    double count, least, most;
} SampleRange;

/* Sums of squares: of known samples, and of how far their neighbours predict them wrong. */
typedef struct {
    double samples, misfits;
} GuessSums;

/* A blur of the known samples' offsets from their pixel's mean, and of the weights they carry. */
typedef struct {
    const float *offsets, *weights;
    float own_weight; /* that of a sample in its own blur */
    float dual_gain;
} Blurred;

typedef struct {
    /* Scales, and puts NaN where `mask` (which may be NULL) is set or a value is not finite. */
    void (*mark_missing)(double *row, const uint8_t *mask, double scale, int count);
    /* Adds `share` of each known sample to `sums`, and 1 to `counts`. */
    void (*tally)(const double *row, double share, double *sums, float *counts, SampleRange *range,
                  int count);
    void (*narrow)(float *to, const double *from, int count);
    void (*widen)(double *to, const float *from, double scale, int count);
    /* Adds `weight` times each known sample's offset from `means`, and that weight. */
    void (*add_known)(float *offsets, float *weights, const float *row, const float *means,
                      float weight, int count);
    /* to[i] = the sum of taps[k] * from[i + k * step] */
    void (*blur)(float *to, const float *from, int step, const float taps[BLUR_TAPS], int count);
    /* A missing sample gets its mean plus the blurred offset. A known one is moved away from that
     * by `dual_gain` times its misfit. */
    void (*guess)(float *to, const float *row, const float *means, const Blurred *blurred,
                  GuessSums *sums, int count);
    /* Copies samples of `bytes` each where the mask is set. */
    void (*merge)(void *to, const void *from, const uint8_t *mask, int bytes, int count);
} RowKernels;

DECLARE_KERNELS(RowKernels, row_kernels)

#endif
