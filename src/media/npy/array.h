/* Writes an array that is whole in memory as a NumPy .npy file. */
#ifndef TSVD_MEDIA_NPY_ARRAY_H
#define TSVD_MEDIA_NPY_ARRAY_H

#include <stddef.h>
#include <stdio.h>

#include "base/error.h"
#include "base/limits.h"

typedef struct {
    const double *values;
    int order;
    size_t shape[LIMIT_ORDER];
    size_t strides[LIMIT_ORDER]; /* in values */
} DoubleArray;

/* As float64, to a stream from staging_open(). staging_close() reports a write that failed. */
void npy_write_array(FILE *file, const DoubleArray *array);

#endif
