/* The paper's measures of a tensor's complexity, from the singular values of its spectrum. */
#ifndef TSVD_TENSOR_COMPLEXITY_H
#define TSVD_TENSOR_COMPLEXITY_H

#include "tensor/tensor.h"
#include "tensor/tubes.h"

/* Starts as {0}. */
typedef struct {
    TensorShape shape;
    int *multi_rank;    /* of every slice of the full transform, numbered like the tensor's */
    double *tube_norms; /* of S(i, i, :), min(n1, n2) of them, falling */
    int tubal_rank;
    double tnn; /* under the paper's unnormalised DFT, or the orthonormal DCT */
    double ttn; /* the sum of the tube norms, which is not a norm itself */
} Complexity;

/* `precision` is the relative one of the entries, such as FLT_EPSILON, or 0 for exact ones. Values
 * that it or the arithmetic's own could explain do not count towards a rank. */
bool complexity_measure(Complexity *complexity, const Tensor *tensor, TubeTransform transform,
                        double precision, Error *error);
void complexity_free(Complexity *complexity);

#endif
