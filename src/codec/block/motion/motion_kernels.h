/* The inner loops of block motion: interpolation, and measures of a prediction's error. */
#ifndef TSVD_CODEC_BLOCK_MOTION_MOTION_KERNELS_H
#define TSVD_CODEC_BLOCK_MOTION_MOTION_KERNELS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/arithmetic.h"
#include "base/cpu.h"

enum {
    WARP_TAPS = 8,
    WARP_TAPS_BEFORE = 3,
    WARP_SLACK = 16,   /* float rows are handled in runs of up to this many samples */
    WARP_STRIDE = 112, /* of scratch blocks: holds the widest window */
    HALF_TAPS_BEFORE = 2,
    HALF_TAPS_AFTER = 3,
};

/* The least stride for rows of this width. */
static inline int packed_stride(int width)
{
    return ROUND_UP(width, WARP_SLACK);
}

/* A separable weight. `across` is zero from `width` up to a multiple of WARP_SLACK. */
typedef struct {
    int width, height;
    const float *across, *down;
} Weights;

typedef struct {
    /* out[x] = sum of taps[k] in[x + k - WARP_TAPS_BEFORE]; `out` has WARP_STRIDE. */
    void (*filter_rows)(const float *in, ptrdiff_t stride, int width, int height, const float *taps,
                        float *out);
    /* Adds gain x weights x the same filter along columns, or x `in` where `taps` is NULL. */
    void (*add_columns)(const float *in, ptrdiff_t in_stride, const float *taps,
                        const Weights *weights, float gain, float *out, ptrdiff_t out_stride);
    /* The sum of log2(1 + (scale c)^2) over the orthonormal 8x8 Hadamard coefficients c of
     * target - shares[0] parts[0] - shares[1] parts[1]. The parts have packed_stride(). */
    float (*residual_bits)(const float *target, ptrdiff_t stride, const float *const parts[2],
                           const float shares[2], int width, int height, float scale);
    /* Rounds value x gain + 128 to bytes. */
    void (*to_bytes)(const float *in, int count, float gain, uint8_t *out);
    /* The samples half way between in[i] and in[i + step]. */
    void (*half_samples)(const uint8_t *in, ptrdiff_t step, size_t count, uint8_t *out);
    /* The means of `count` 4x4 blocks side by side. */
    void (*shrink)(const uint8_t *in, ptrdiff_t stride, int count, uint8_t *out);
    /* Sum of absolute differences from the rounded mean of the pairs' rounded means. The width is
     * a multiple of 8. */
    int (*difference)(const uint8_t *block, const uint8_t *const sources[4], ptrdiff_t stride,
                      int width, int height);
} BlockMotionKernels;

DECLARE_KERNELS(BlockMotionKernels, block_motion_kernels)

#endif
