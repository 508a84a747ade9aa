#include "support/testing.h"

#include <float.h>

#include "base/arithmetic.h"
#include "support/tensors.h"
#include "tensor/algebra.h"
#include "tensor/complexity.h"

static Complexity measure(const Tensor *tensor, TubeTransform transform, double precision)
{
    Error error;
    Complexity complexity;
    assert_succeeds(complexity_measure(&complexity, tensor, transform, precision, &error));
    return complexity;
}

TEST(ttn_breaks_the_triangle_inequality_and_tnn_does_not)
{
    double entries[3][8] = {{1, 0, 0, 0, 0, 0, 0, 0}, {0.5, 0, 0, 0.5, 0.5, 0, 0, -0.5}};
    for (int i = 0; i < 8; i++)
        entries[2][i] = entries[0][i] + entries[1][i];
    const double ttn[] = {1, 1, sqrt(2.5) + sqrt(0.5)}, tnn[] = {2, 2, 4};
    for (int i = 0; i < COUNT_OF(entries); i++) {
        Complexity complexity = measure(&(Tensor){{3, {2, 2, 2}}, entries[i]}, TRANSFORM_DFT, 0);
        assert_near(complexity.ttn, ttn[i], 1e-14);
        assert_near(complexity.tnn, tnn[i], 1e-14);
        complexity_free(&complexity);
    }
}

TEST(tube_norms_and_ranks_are_those_of_the_t_svd)
{
    Error error;
    const TensorShape shapes[] = {
        {3, {7, 5, 4}}, {3, {5, 7, 5}}, {3, {6, 6, 1}}, {4, {5, 6, 3, 4}}};
    for (int i = 0; i < 2 * COUNT_OF(shapes); i++) {
        const TensorShape *shape = &shapes[i / 2];
        Tensor tensor = random_tensor_of_rank(shape, i % 2, 3, i);
        Complexity complexity = measure(&tensor, i % 2, 0);
        assert_int_equal(complexity.tubal_rank, 3);
        for (size_t slice = 0; slice < shape_slices(shape); slice++)
            assert_int_equal(complexity.multi_rank[slice], 3);
        TensorSvd svd;
        assert_succeeds(tensor_svd(&svd, &tensor, i % 2, 0, &error));
        const int side = shape_full_rank(shape);
        for (int tube = 0; tube < side; tube++) {
            double norm = 0;
            for (size_t slice = 0; slice < shape_slices(shape); slice++)
                norm = hypot(norm, tensor_slice(&svd.s, slice)[tube * side + tube]);
            assert_near(complexity.tube_norms[tube], norm, 1e-11);
        }
        tensor_svd_free(&svd);
        complexity_free(&complexity);
        tensor_free(&tensor);
    }
}

TEST(rounding_to_single_precision_adds_no_rank)
{
    Tensor tensor = random_tensor_of_rank(&(TensorShape){3, {9, 8, 6}}, TRANSFORM_DFT, 2, 1);
    for (size_t i = 0; i < shape_entries(&tensor.shape); i++)
        tensor.data[i] = (float)tensor.data[i];
    Complexity single = measure(&tensor, TRANSFORM_DFT, FLT_EPSILON);
    Complexity exact = measure(&tensor, TRANSFORM_DFT, 0);
    assert_int_equal(single.tubal_rank, 2);
    assert_int_equal(exact.tubal_rank, 8);
    complexity_free(&single);
    complexity_free(&exact);
    tensor_free(&tensor);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ttn_breaks_the_triangle_inequality_and_tnn_does_not),
        cmocka_unit_test(tube_norms_and_ranks_are_those_of_the_t_svd),
        cmocka_unit_test(rounding_to_single_precision_adds_no_rank),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
