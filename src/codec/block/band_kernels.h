/* The inner loops over samples and tiles. Tiles have sides of 4 to 64. */
#ifndef TSVD_CODEC_BLOCK_BAND_KERNELS_H
#define TSVD_CODEC_BLOCK_BAND_KERNELS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/cpu.h"

/* out (rows x columns) = left (rows x inner) right (inner x columns). The rows are a multiple of
 * 4, and the columns a tile's side. */
typedef struct {
    const float *left, *right;
    float *out;
    ptrdiff_t left_stride, right_stride, out_stride;
    int rows, inner, columns;
    bool add; /* to what `out` holds */
} Product;

typedef struct {
    void (*multiply)(const Product *product);
    /* The sum of a tile's squares. */
    float (*energy)(const float *tile, ptrdiff_t stride, int side);
    /* out = tile - out, where `out` has no gaps between rows. */
    void (*subtract_from)(const float *tile, ptrdiff_t stride, int side, float *out);
    /* About the sum of log2(1 + (scale c)^2) over `count` coefficients, a multiple of 16. */
    float (*rough_bits)(const float *coefficients, int count, float scale);

    void (*from_bytes)(const uint8_t *in, int count, float *out);
    void (*from_doubles)(const double *in, int count, double offset, double gain, float *out);
    /* Clamps to +-limit. */
    void (*to_doubles)(const float *in, int count, double offset, double unit, double limit,
                       double *out);
    /* The weighted sum of `rows` rows. */
    void (*mix)(const float *in, ptrdiff_t stride, const float *weights, int weight_step, int rows,
                int count, float *out);
} BandKernels;

DECLARE_KERNELS(BandKernels, band_kernels)

#endif
