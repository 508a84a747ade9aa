/* The orthonormal DCT-II as a matrix, for sizes at which a product beats an FFT. */
#ifndef TSVD_TENSOR_COSINE_H
#define TSVD_TENSOR_COSINE_H

#include <math.h>

/* Entry `i` of the basis vector of that frequency. */
static inline double cosine_basis_entry(int size, int frequency, int i)
{
    return sqrt((frequency ? 2.0 : 1.0) / size) * cos(M_PI * frequency * (i + 0.5) / size);
}

#endif
