/* Which slices of the full transform a Spectrum keeps. Slices of the full transform are numbered
 * like those of the tensor. */
#ifndef TSVD_TENSOR_FREQUENCIES_H
#define TSVD_TENSOR_FREQUENCIES_H

#include "tensor/tensor.h"
#include "tensor/tubes.h"

/* The slice whose frequencies along all modes from the third are the negatives of this one's. Under
 * the DCT, the slice itself. Of each pair the lower-numbered is kept, in rising order. */
size_t frequency_conjugate(const TensorShape *shape, TubeTransform transform, size_t slice);
size_t frequencies_kept(const TensorShape *shape, TubeTransform transform);

#endif
