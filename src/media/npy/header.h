/* The header of NumPy's .npy format, versions 1 to 3. */
#ifndef TSVD_MEDIA_NPY_HEADER_H
#define TSVD_MEDIA_NPY_HEADER_H

#include <stdint.h>
#include <stdio.h>

#include "base/error.h"
#include "base/limits.h"

#define NPY_MAGIC "\x93NUMPY"

/* The values are NumPy's letters. */
typedef enum { NPY_BOOL = 'b', NPY_SIGNED = 'i', NPY_UNSIGNED = 'u', NPY_FLOAT = 'f' } NpyKind;

typedef struct {
    NpyKind kind;
    size_t item_bytes;
    bool swapped; /* not in this machine's byte order */
    bool fortran_order;
    int order;
    int64_t shape[LIMIT_ORDER];
} NpyHeader;

/* Reads up to the first value, and sets *length to the bytes read. */
bool npy_read_header(FILE *file, NpyHeader *header, int64_t *length, Error *error);
/* In this machine's byte order. The length is the same for any shape, so that a header can be
 * written over another. A failure shows in ferror(). */
void npy_write_header(FILE *file, const NpyHeader *header);

#endif
