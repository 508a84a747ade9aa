/* Real and complex matrices in double precision, on BLAS and LAPACK. */
#ifndef TSVD_TENSOR_MATRIX_H
#define TSVD_TENSOR_MATRIX_H

#include <stddef.h>

#include "base/error.h"

/* A view of entries row after row with no gaps. A complex entry is two doubles, real part first. */
typedef struct {
    int rows, columns;
    bool is_complex;
    double *data;
} Matrix;

static inline size_t matrix_row_doubles(const Matrix *matrix)
{
    return (size_t)matrix->columns * (matrix->is_complex ? 2 : 1);
}

static inline size_t matrix_doubles(const Matrix *matrix)
{
    return (size_t)matrix->rows * matrix_row_doubles(matrix);
}

/* product = scale * a * b over the first `inner` columns of a and rows of b, which may be none.
 * All three are real, or all complex. */
void matrix_multiply(const Matrix *a, const Matrix *b, int inner, double scale, Matrix *product);
/* The conjugate transpose, into other memory. */
void matrix_adjoint(const Matrix *matrix, Matrix *adjoint);
/* Multiplies each of the first `count` rows by its factor. */
void matrix_scale_rows(Matrix *matrix, const double *factors, int count);

/* How many threads share `tasks` calls of BLAS or LAPACK. */
int matrix_workers(size_t tasks);

#endif
