/* Seeded tensors, and comparisons of them. */
#ifndef TSVD_TESTS_SUPPORT_TENSORS_H
#define TSVD_TESTS_SUPPORT_TENSORS_H

#include "support/testing.h"

#include "tensor/tensor.h"
#include "tensor/tubes.h"

/* Standard normal entries. */
Tensor random_tensor(const TensorShape *shape, uint64_t seed);
Tensor random_tensor_of_rank(const TensorShape *shape, TubeTransform transform, int tubal_rank,
                             uint64_t seed);
/* |test - reference| / |reference|; the shapes must be equal. */
double relative_distance(const Tensor *test, const Tensor *reference);

#endif
