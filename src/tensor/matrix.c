#include "tensor/matrix.h"

#include <cblas.h>
#include <omp.h>
#include <string.h>

#include "base/arithmetic.h"

/* OpenBLAS serves concurrent calls from a fixed pool of buffers, no larger in some builds. */
enum { MOST_CONCURRENT_CALLS = 48 };

void matrix_multiply(const Matrix *a, const Matrix *b, int inner, double scale, Matrix *product)
{
    const int rows = product->rows, columns = product->columns;
    const double complex_scale[2] = {scale, 0}, zero[2] = {0, 0};
    if (inner == 0)
        memset(product->data, 0, matrix_doubles(product) * sizeof(double));
    else if (product->is_complex)
        cblas_zgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, rows, columns, inner, complex_scale,
                    a->data, a->columns, b->data, b->columns, zero, product->data, columns);
    else
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, rows, columns, inner, scale, a->data,
                    a->columns, b->data, b->columns, 0, product->data, columns);
}

void matrix_adjoint(const Matrix *matrix, Matrix *adjoint)
{
    const int rows = matrix->rows, columns = matrix->columns;
    const double one[2] = {1, 0};
    if (matrix->is_complex)
        cblas_zomatcopy(CblasRowMajor, CblasConjTrans, rows, columns, one, matrix->data, columns,
                        adjoint->data, rows);
    else
        cblas_domatcopy(CblasRowMajor, CblasTrans, rows, columns, 1, matrix->data, columns,
                        adjoint->data, rows);
}

void matrix_scale_rows(Matrix *matrix, const double *factors, int count)
{
    const size_t length = matrix_row_doubles(matrix);
    for (int row = 0; row < count; row++) {
        const double factor = factors[row];
        double *entries = matrix->data + (size_t)row * length;
#pragma omp simd
        for (size_t i = 0; i < length; i++)
            entries[i] *= factor;
    }
}

int matrix_workers(size_t tasks)
{
    const int threads = MIN(omp_get_max_threads(), MOST_CONCURRENT_CALLS);
    return (int)CLAMP(tasks, 1, (size_t)threads);
}
