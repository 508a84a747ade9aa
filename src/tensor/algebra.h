/* The t-product and what follows from it. Under TRANSFORM_DFT these are the paper's definitions:
 * tubes multiply by circular convolution. Under TRANSFORM_DCT they multiply entry by entry after an
 * orthonormal DCT-II. Each function allocates its first argument. */
#ifndef TSVD_TENSOR_ALGEBRA_H
#define TSVD_TENSOR_ALGEBRA_H

#include "tensor/tensor.h"
#include "tensor/tubes.h"

bool tensor_product(Tensor *product, const Tensor *a, const Tensor *b, TubeTransform transform,
                    Error *error);
bool tensor_transpose(Tensor *transpose, const Tensor *tensor, TubeTransform transform,
                      Error *error);
/* `shape` has square slices. */
bool tensor_identity(Tensor *identity, const TensorShape *shape, TubeTransform transform,
                     Error *error);

/* tensor = u * s * transpose(v): u is n1 x k x ..., s is k x k x ... with diagonal slices, and v is
 * n2 x k x ... Starts as {0}. */
typedef struct {
    Tensor u, s, v;
} TensorSvd;

/* k is `rank`, which gives the best approximation of that tubal rank, or min(n1, n2) for 0. */
bool tensor_svd(TensorSvd *svd, const Tensor *tensor, TubeTransform transform, int rank,
                Error *error);
void tensor_svd_free(TensorSvd *svd);

/* Lowers the singular values of the unitary transform's slices by `threshold`, to no less than 0:
 * the proximal map of `threshold` times their sum. */
bool tensor_shrink(Tensor *shrunk, const Tensor *tensor, TubeTransform transform, double threshold,
                   Error *error);

#endif
