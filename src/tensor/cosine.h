/* The orthonormal DCT-II as a matrix, for sizes at which a product beats an FFT. */
#ifndef TSVD_TENSOR_COSINE_H
#define TSVD_TENSOR_COSINE_H

#include <math.h>

/* Entry `i` of the basis vector of that frequency. Stored files decode through this, so another
 * order of the operations would change the last bits of their doubles. */
static inline double cosine_basis_entry(int size, int frequency, int i)
{
    return sqrt((frequency ? 2.0 : 1.0) / size) * cos(M_PI * (i + 0.5) * frequency / size);
}

#endif
