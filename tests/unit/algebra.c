/* The tensor algebra against its definitions. */
#include "support/tensors.h"

#include <complex.h>
#include <math.h>
#include <omp.h>
#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"
#include "tensor/algebra.h"
#include "tensor/frequencies.h"
#include "tensor/spectrum_svd.h"

static const double EXACT = 1e-12;
static const TensorShape shapes[] = {
    {3, {5, 7, 6}},    {3, {7, 5, 5}},    {3, {4, 6, 1}},    {3, {3, 3, 2}},
    {3, {1, 9, 4}},    {3, {9, 1, 3}},    {3, {30, 41, 3}},  {4, {5, 4, 3, 4}},
    {4, {4, 5, 4, 6}}, {4, {3, 4, 1, 5}}, {4, {3, 4, 5, 1}}, {5, {3, 4, 2, 3, 4}},
};
static Error error;

typedef void Check(const Tensor *tensor, TubeTransform transform);

static void check_all(Check *check)
{
    for (int i = 0; i < COUNT_OF(shapes); i++) {
        Tensor tensor = random_tensor(&shapes[i], (uint64_t)i);
        check(&tensor, TRANSFORM_DFT);
        check(&tensor, TRANSFORM_DCT);
        tensor_free(&tensor);
    }
}

static Tensor times(const Tensor *a, const Tensor *b, TubeTransform transform)
{
    Tensor product;
    assert_true(tensor_product(&product, a, b, transform, &error));
    return product;
}

static Tensor transposed(const Tensor *tensor, TubeTransform transform)
{
    Tensor transpose;
    assert_true(tensor_transpose(&transpose, tensor, transform, &error));
    return transpose;
}

static void assert_same_and_free(Tensor test, const Tensor *reference)
{
    assert_true(relative_distance(&test, reference) < EXACT);
    tensor_free(&test);
}

static double complex basis(const TensorShape *shape, TubeTransform transform, size_t frequency,
                            size_t slice)
{
    double complex value = 1;
    for (int mode = 2; mode < shape->order; mode++) {
        const size_t n = (size_t)shape->sizes[mode];
        const double k = (double)(frequency % n), t = (double)(slice % n), size = (double)n;
        value *= transform == TRANSFORM_DFT
                     ? cexp(-2 * M_PI * I * k * t / size) / sqrt(size)
                     : cos(M_PI * k * (t + 0.5) / size) * sqrt((k > 0 ? 2 : 1) / size);
        frequency /= n;
        slice /= n;
    }
    return value;
}

static void check_transform(const Tensor *tensor, TubeTransform transform)
{
    const TensorShape *shape = &tensor->shape;
    Spectrum spectrum;
    assert_true(spectrum_from_tensor(&spectrum, tensor, transform, &error));
    int kept = 0;
    size_t counted = 0;
    for (size_t frequency = 0; frequency < shape_slices(shape); frequency++) {
        if (frequency > frequency_conjugate(shape, transform, frequency))
            continue;
        counted += (size_t)spectrum_multiplicity(&spectrum, kept);
        const Matrix *slice = &spectrum.slices[kept++];
        for (size_t i = 0; i < shape_slice_entries(shape); i++) {
            double complex sum = 0;
            for (size_t s = 0; s < shape_slices(shape); s++)
                sum += tensor_slice(tensor, s)[i] * basis(shape, transform, frequency, s);
            const double complex entry = slice->is_complex
                                             ? slice->data[2 * i] + I * slice->data[2 * i + 1]
                                             : slice->data[i];
            assert_true(cabs(entry - sum) < EXACT);
        }
    }
    assert_int_equal(kept, spectrum.count);
    assert_int_equal(counted, shape_slices(shape));
    Tensor back;
    assert_true(tensor_from_spectrum(&back, &spectrum, &error));
    assert_same_and_free(back, tensor);
    spectrum_free(&spectrum);
}

static size_t circular_sum(const TensorShape *shape, size_t a, size_t b)
{
    size_t sum = 0, stride = 1;
    for (int mode = 2; mode < shape->order; mode++) {
        const size_t size = (size_t)shape->sizes[mode];
        sum += (a / stride + b / stride) % size * stride;
        stride *= size;
    }
    return sum;
}

/* What slice s of one factor times slice t of the other adds to slice `to` of the product. */
static double product_weight(const TensorShape *shape, TubeTransform transform, size_t s, size_t t,
                             size_t to)
{
    if (transform == TRANSFORM_DFT)
        return circular_sum(shape, s, t) == to;
    double sum = 0;
    for (size_t k = 0; k < shape_slices(shape); k++)
        sum += creal(basis(shape, transform, k, s) * basis(shape, transform, k, t) *
                     basis(shape, transform, k, to));
    return sum;
}

static void check_product(const Tensor *a, TubeTransform transform)
{
    enum { COLUMNS = 3 };
    const int rows = a->shape.sizes[0], inner = a->shape.sizes[1];
    const TensorShape b_shape = shape_with_slice(&a->shape, inner, COLUMNS);
    const TensorShape shape = shape_with_slice(&a->shape, rows, COLUMNS);
    const size_t slices = shape_slices(&shape);
    Tensor b = random_tensor(&b_shape, 99), expected = random_tensor(&shape, 0);
    memset(expected.data, 0, shape_entries(&shape) * sizeof(double));
    for (size_t triple = 0; triple < slices * slices * slices; triple++) {
        const size_t s = triple % slices, t = triple / slices % slices;
        const size_t to = triple / slices / slices;
        const double weight = product_weight(&shape, transform, s, t, to);
        for (int i = 0; weight != 0 && i < rows * COLUMNS; i++)
            for (int k = 0; k < inner; k++)
                tensor_slice(&expected, to)[i] += weight *
                                                  tensor_slice(a, s)[i / COLUMNS * inner + k] *
                                                  tensor_slice(&b, t)[k * COLUMNS + i % COLUMNS];
    }
    assert_same_and_free(times(a, &b, transform), &expected);
    tensor_free(&b);
    tensor_free(&expected);
}

static Tensor identity_for(const Tensor *tensor, TubeTransform transform)
{
    const int side = tensor->shape.sizes[1];
    const TensorShape shape = shape_with_slice(&tensor->shape, side, side);
    Tensor identity;
    assert_true(tensor_identity(&identity, &shape, transform, &error));
    return identity;
}

static void check_identity_and_transpose(const Tensor *a, TubeTransform transform)
{
    Tensor identity = identity_for(a, transform);
    assert_same_and_free(times(a, &identity, transform), a);
    Tensor b = random_tensor(&identity.shape, 7), ab = times(a, &b, transform);
    Tensor at = transposed(a, transform), bt = transposed(&b, transform);
    Tensor expected = times(&bt, &at, transform);
    assert_same_and_free(transposed(&ab, transform), &expected);
    assert_same_and_free(transposed(&at, transform), a);
    Tensor all[] = {identity, b, ab, at, bt, expected};
    for (int i = 0; i < COUNT_OF(all); i++)
        tensor_free(&all[i]);
}

static void assert_orthogonal(const Tensor *factor, TubeTransform transform)
{
    Tensor transpose = transposed(factor, transform), identity = identity_for(factor, transform);
    assert_same_and_free(times(&transpose, factor, transform), &identity);
    tensor_free(&transpose);
    tensor_free(&identity);
}

static Tensor approximation(const Tensor *tensor, TubeTransform transform, int rank)
{
    TensorSvd svd;
    assert_true(tensor_svd(&svd, tensor, transform, rank, &error));
    assert_orthogonal(&svd.u, transform);
    assert_orthogonal(&svd.v, transform);
    const size_t side = (size_t)svd.s.shape.sizes[0];
    assert_int_equal(side, rank ? rank : shape_full_rank(&tensor->shape));
    for (size_t i = 0; i < shape_entries(&svd.s.shape); i++)
        assert_true(i % side == i / side % side || svd.s.data[i] == 0);
    Tensor us = times(&svd.u, &svd.s, transform), vt = transposed(&svd.v, transform);
    const Tensor product = times(&us, &vt, transform);
    tensor_free(&us);
    tensor_free(&vt);
    tensor_svd_free(&svd);
    return product;
}

static void check_svd(const Tensor *tensor, TubeTransform transform)
{
    assert_same_and_free(approximation(tensor, transform, 0), tensor);
}

/* The sum of powers of the unitary transform's singular values, from the `first` of each slice. */
static double value_sum(const Tensor *tensor, TubeTransform transform, int first, double power)
{
    Spectrum spectrum;
    assert_true(spectrum_from_tensor(&spectrum, tensor, transform, &error));
    double *values = spectrum_singular_values(&spectrum, (Stretch){0}, &error), sum = 0;
    const int count = shape_full_rank(&tensor->shape);
    for (int k = 0; k < spectrum.count; k++)
        for (int i = first; i < count; i++)
            sum += spectrum_multiplicity(&spectrum, k) * pow(values[k * count + i], power);
    free(values);
    spectrum_free(&spectrum);
    return sum;
}

static Tensor nudged(const Tensor *tensor, uint64_t seed)
{
    const Tensor near = random_tensor(&tensor->shape, seed);
    for (size_t i = 0; i < shape_entries(&near.shape); i++)
        near.data[i] = tensor->data[i] + 1e-3 * near.data[i];
    return near;
}

static void check_truncation(const Tensor *tensor, TubeTransform transform)
{
    const int rank = CEIL_DIV(shape_full_rank(&tensor->shape), 2);
    Tensor best = approximation(tensor, transform, rank);
    const double least = relative_distance(&best, tensor);
    const double dropped = sqrt(value_sum(tensor, transform, rank, 2)) / tensor_norm(tensor);
    assert_true(fabs(least - dropped) < EXACT);
    for (uint64_t seed = 50; seed < 53; seed++) {
        Tensor near = nudged(&best, seed), rival = approximation(&near, transform, rank);
        assert_true(relative_distance(&rival, tensor) > least);
        tensor_free(&near);
        tensor_free(&rival);
    }
    tensor_free(&best);
}

static double proximal_cost(const Tensor *point, const Tensor *tensor, TubeTransform transform,
                            double threshold)
{
    const double distance = relative_distance(point, tensor) * tensor_norm(tensor);
    return threshold * value_sum(point, transform, 0, 1) + distance * distance / 2;
}

static void check_shrinkage(const Tensor *tensor, TubeTransform transform)
{
    const double threshold = 2;
    Tensor shrunk;
    assert_true(tensor_shrink(&shrunk, tensor, transform, threshold, &error));
    const double least = proximal_cost(&shrunk, tensor, transform, threshold);
    for (uint64_t seed = 60; seed < 64; seed++) {
        Tensor rival = nudged(&shrunk, seed);
        assert_true(proximal_cost(&rival, tensor, transform, threshold) > least);
        tensor_free(&rival);
    }
    tensor_free(&shrunk);
    assert_true(tensor_shrink(&shrunk, tensor, transform, 1e3, &error));
    assert_true(tensor_norm(&shrunk) == 0);
    tensor_free(&shrunk);
}

static void check_thread_counts(const Tensor *tensor, TubeTransform transform)
{
    Tensor one, three;
    omp_set_num_threads(3);
    assert_true(tensor_shrink(&three, tensor, transform, 1, &error));
    omp_set_num_threads(1);
    assert_true(tensor_shrink(&one, tensor, transform, 1, &error));
    assert_memory_equal(one.data, three.data, shape_entries(&one.shape) * sizeof(double));
    tensor_free(&one);
    tensor_free(&three);
}

#define TEST_OF_ALL_SHAPES(name, check)                                                            \
    TEST(name)                                                                                     \
    {                                                                                              \
        check_all(check);                                                                          \
    }

TEST_OF_ALL_SHAPES(transforms_match_their_sums, check_transform)
TEST_OF_ALL_SHAPES(product_is_convolution, check_product)
TEST_OF_ALL_SHAPES(identity_and_transpose_obey_their_laws, check_identity_and_transpose)
TEST_OF_ALL_SHAPES(factors_are_orthogonal_and_exact, check_svd)
TEST_OF_ALL_SHAPES(truncation_is_optimal, check_truncation)
TEST_OF_ALL_SHAPES(shrinkage_is_the_proximal_map, check_shrinkage)
TEST_OF_ALL_SHAPES(threads_change_no_bit, check_thread_counts)

TEST(fallback_svd_rebuilds_the_matrix)
{
    for (int variant = 0; variant < 4; variant++) {
        const int rows = variant & 1 ? 40 : 6, columns = 46 - rows, parts = variant & 2 ? 2 : 1;
        const TensorShape shape = {3, {rows, columns, parts}};
        Tensor entries = random_tensor(&shape, 1), rebuilt = random_tensor(&shape, 2);
        const Matrix matrix = {rows, columns, parts == 2, entries.data};
        MatrixSvd *svd = matrix_svd_new(&matrix, SVD_WITH_VECTORS, &error);
        MatrixFactors factors;
        assert_true(matrix_svd_by_qr(svd, &matrix, &factors, &error));
        matrix_scale_rows(&factors.vh, factors.values, factors.vh.rows);
        matrix_multiply(&factors.u, &factors.vh, factors.vh.rows, 1,
                        &(Matrix){rows, columns, parts == 2, rebuilt.data});
        assert_same_and_free(rebuilt, &entries);
        matrix_svd_free(svd);
        tensor_free(&entries);
    }
}

TEST(bad_arguments_are_refused)
{
    Tensor tensor = random_tensor(&shapes[0], 1), product;
    TensorSvd svd;
    assert_false(tensor_product(&product, &tensor, &tensor, TRANSFORM_DFT, &error));
    assert_false(tensor_svd(&svd, &tensor, TRANSFORM_DFT, 6, &error));
    assert_non_null(strstr(error.text, "1 to 5"));
    tensor.data[3] = NAN;
    assert_false(tensor_svd(&svd, &tensor, TRANSFORM_DFT, 0, &error));
    tensor.data[3] = INFINITY;
    assert_false(tensor_shrink(&product, &tensor, TRANSFORM_DCT, 1, &error));
    assert_null(matrix_svd_new(&(Matrix){1 << 27, 17, false, NULL}, SVD_WITH_VECTORS, &error));
    assert_non_null(strstr(error.text, "too large for LAPACK"));
    tensor_free(&tensor);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(threads_change_no_bit),
        cmocka_unit_test(transforms_match_their_sums),
        cmocka_unit_test(product_is_convolution),
        cmocka_unit_test(identity_and_transpose_obey_their_laws),
        cmocka_unit_test(factors_are_orthogonal_and_exact),
        cmocka_unit_test(truncation_is_optimal),
        cmocka_unit_test(shrinkage_is_the_proximal_map),
        cmocka_unit_test(fallback_svd_rebuilds_the_matrix),
        cmocka_unit_test(bad_arguments_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
