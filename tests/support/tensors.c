#include "support/tensors.h"

#include "base/random.h"
#include "tensor/algebra.h"

Tensor random_tensor(const TensorShape *shape, uint64_t seed)
{
    Tensor tensor;
    Error error;
    assert_true(tensor_allocate(&tensor, shape, &error));
    Random random = {seed};
    for (size_t i = 0; i < shape_entries(shape); i++)
        tensor.data[i] = random_normal(&random);
    return tensor;
}

Tensor random_tensor_of_rank(const TensorShape *shape, TubeTransform transform, int tubal_rank,
                             uint64_t seed)
{
    const TensorShape tall = shape_with_slice(shape, shape->sizes[0], tubal_rank);
    const TensorShape wide = shape_with_slice(shape, tubal_rank, shape->sizes[1]);
    Tensor left = random_tensor(&tall, seed), right = random_tensor(&wide, ~seed), product;
    Error error;
    assert_true(tensor_product(&product, &left, &right, transform, &error));
    tensor_free(&left);
    tensor_free(&right);
    return product;
}

double relative_distance(const Tensor *test, const Tensor *reference)
{
    assert_true(shape_equal(&test->shape, &reference->shape));
    const double norm = tensor_norm(reference);
    double sum = 0;
    for (size_t i = 0; i < shape_entries(&test->shape); i++) {
        const double difference = (test->data[i] - reference->data[i]) / norm;
        sum += difference * difference;
    }
    return sqrt(sum);
}
