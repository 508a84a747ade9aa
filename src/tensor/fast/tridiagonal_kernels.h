/* The largest eigenpairs of a symmetric tridiagonal matrix, many side by side in vector lanes:
 * bisection for the values, inverse iteration for the vectors. */
#ifndef TSVD_TENSOR_FAST_TRIDIAGONAL_KERNELS_H
#define TSVD_TENSOR_FAST_TRIDIAGONAL_KERNELS_H

#include "base/cpu.h"

/* The most eigenpairs that any level works on at once. */
enum { EIGEN_BATCH = 32 };

/* Entries of magnitude 1 at most. beside[k] joins rows k and k + 1, and the last is 0. */
typedef struct {
    int size;
    double *diagonal, *beside;
} Tridiagonal;

typedef struct {
    /* The eigenvalues in (least, most), falling, to about four digits. `least` is positive, and
     * `most` bounds them all. Returns their count; `values` has room for size + EIGEN_BATCH. */
    int (*values)(const Tridiagonal *t, double least, double most, double *values);
    /* For each of those values a vector of any length: entry i of vector j goes to
     * vectors[i * stride + j], with `stride` at least the count rounded up to EIGEN_BATCH. Vectors
     * of close values are independent but not orthogonal. `work` holds size * EIGEN_BATCH. */
    void (*vectors)(const Tridiagonal *t, const double *values, int count, double *vectors,
                    int stride, double *work);
} TridiagonalKernels;

DECLARE_KERNELS(TridiagonalKernels, tridiagonal_kernels)

#endif
