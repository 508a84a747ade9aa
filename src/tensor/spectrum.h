/* A tensor transformed along its tubes, where the t-product acts slice by slice.
 *
 * Both transforms are unitary here, so norms carry over. The DFT of a real tensor comes in
 * conjugate pairs of slices: one of each pair is kept, and counts twice. A slice that is its own
 * conjugate, like every slice of the DCT, is a real matrix. Slice 0 is the tubes' mean (scaled). */
#ifndef TSVD_TENSOR_SPECTRUM_H
#define TSVD_TENSOR_SPECTRUM_H

#include "tensor/matrix.h"
#include "tensor/tensor.h"
#include "tensor/tube_plan.h"
#include "tensor/tubes.h"

/* Starts as {0}. The slices lie end to end in `data`, which is as large as the tensor. Their number
 * and order depend only on the transform and the sizes from n3 on. */
typedef struct {
    TensorShape shape;
    TubeTransform transform;
    int count;
    Matrix *slices;
    double *data;
} Spectrum;

/* Entries are not initialised. */
bool spectrum_allocate(Spectrum *spectrum, const TensorShape *shape, TubeTransform transform,
                       Error *error);
void spectrum_free(Spectrum *spectrum);

/* How many slices of the full transform a kept one stands for. */
static inline int spectrum_multiplicity(const Spectrum *spectrum, int slice)
{
    return spectrum->slices[slice].is_complex ? 2 : 1;
}

/* The transform that defines the t-product is this many times the unitary one: sqrt(n3 n4 ...) for
 * the paper's unnormalised DFT, and 1 for the DCT. */
double spectrum_gain(const TensorShape *shape, TubeTransform transform);

/* Each allocates its first argument. */
bool spectrum_from_tensor(Spectrum *spectrum, const Tensor *tensor, TubeTransform transform,
                          Error *error);
bool tensor_from_spectrum(Tensor *tensor, const Spectrum *spectrum, Error *error);

/* The same between memory that exists, with a plan for this shape and transform. */
void spectrum_forward(Spectrum *spectrum, const double *entries, const TubePlan *plan);
void spectrum_inverse(const Spectrum *spectrum, double *entries, const TubePlan *plan);

#endif
