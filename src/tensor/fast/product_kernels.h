/* Products of single-precision matrices that fit in cache.
 *
 * BLAS spends much of such a product on packing, and picks narrow vectors on CPUs newer than it. */
#ifndef TSVD_TENSOR_FAST_PRODUCT_KERNELS_H
#define TSVD_TENSOR_FAST_PRODUCT_KERNELS_H

#include <stddef.h>

#include "base/arithmetic.h"
#include "base/cpu.h"

/* Rows are padded with zeros to a whole number of the widest vector. */
enum { ROW_FLOATS = 16 };

static inline int padded_length(int length)
{
    return ROUND_UP(length, ROW_FLOATS);
}

typedef enum { PRODUCT_SET, PRODUCT_ADD, PRODUCT_SUBTRACT } ProductMode;

/* out (rows x columns) = left (rows x inner) * right (inner x columns). `columns` is a multiple of
 * ROW_FLOATS. `left` has a stride for each index, so it may be a transpose. */
typedef struct {
    int rows, inner, columns;
    const float *left, *right;
    float *out;
    size_t left_row_stride, left_inner_stride, right_stride, out_stride;
    ProductMode mode;
} MatrixProduct;

typedef struct {
    void (*multiply)(const MatrixProduct *product);
    /* Of any size: `from` has `rows` rows. */
    void (*transpose)(float *to, size_t to_stride, const float *from, size_t from_stride, int rows,
                      int columns);
    /* Subtracts from each padded row the mean of its entries. */
    void (*centre)(float *rows, int count, int columns);
} ProductKernels;

DECLARE_KERNELS(ProductKernels, product_kernels)

#endif
