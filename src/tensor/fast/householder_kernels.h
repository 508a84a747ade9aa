/* A real symmetric or Hermitian matrix as Q T Q^H, with T real and tridiagonal, in single
 * precision. A complex row or vector is its padded real parts, then its padded imaginary parts. */
#ifndef TSVD_TENSOR_FAST_HOUSEHOLDER_KERNELS_H
#define TSVD_TENSOR_FAST_HOUSEHOLDER_KERNELS_H

#include <stdbool.h>

#include "base/cpu.h"
#include "tensor/fast/tridiagonal_kernels.h"

enum { HOUSEHOLDER_SPARE_ROWS = 4 };

/* Q is the product of I - scales[k] v v^H, with v row k of `reflectors`. All arrays are the
 * caller's and aligned; a "row" is a vector of the matrix's size. */
typedef struct {
    int size;
    bool is_complex;
    float *reflectors; /* `size` rows */
    float *scales;     /* `size` pairs of real and imaginary part */
    float *work;       /* padded_length(size) + HOUSEHOLDER_SPARE_ROWS rows */
} Householder;

typedef struct {
    /* Reduces `scale` times a Gram matrix A^H A, whose trace should be near 1. `gram` is a padded
     * square of its real parts, of which only the squares of ROW_FLOATS on and above the diagonal
     * are read, followed for a complex matrix by Re(A)^T Im(A). */
    void (*reduce)(const Householder *q, const float *gram, float scale, Tridiagonal *t);
    /* Multiplies `count` real columns by Q. `vectors` has `size` rows of `stride` floats, and is
     * followed by as many that receive the imaginary parts. Works on padded_length(count). */
    void (*apply)(const Householder *q, float *vectors, int stride, int count);
} HouseholderKernels;

DECLARE_KERNELS(HouseholderKernels, householder_kernels)

#endif
