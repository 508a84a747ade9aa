/* The kept terms of every slice. A slice, or the adjoint of a tall one, is basis^H * weights: the
 * basis has orthonormal rows along the short side, and the weights are S times the other factor. */
#ifndef TSVD_CODEC_PAPER_TERMS_H
#define TSVD_CODEC_PAPER_TERMS_H

#include "codec/paper/geometry.h"
#include "codec/paper/rgb_tensor.h"
#include "tensor/spectrum.h"

typedef struct {
    Matrix basis, weights; /* a row for each term */
} SliceTerms;

typedef struct {
    int slice, row;
} TermPlace;

/* Starts as {0}. */
typedef struct {
    SliceTerms *slices;
    int count;         /* over all slices */
    TermPlace *places; /* of each term, slice after slice */
    double *data;
    size_t doubles;
} Terms;

/* Replaces `terms` with room for counts[k] terms in slice k. Entries are not initialised. */
bool terms_allocate(Terms *terms, const Geometry *geometry, const int *counts, Error *error);
void terms_free(Terms *terms);

static inline double *term_row(const Matrix *matrix, int row)
{
    return matrix->data + row * matrix_row_doubles(matrix);
}

/* Gram-Schmidt on the rows of each basis. A row that depends on those before it becomes 0. */
void terms_orthonormalise(Terms *terms, const Geometry *geometry);
/* Sets the weights that bring the terms closest to `spectrum`. */
void terms_project(Terms *terms, const Geometry *geometry, const Spectrum *spectrum);
/* The terms' sum as samples; the last three arguments are those of rgb_tensor_to_clip(). */
bool terms_render(const Terms *terms, const Geometry *geometry, Clip *clip, const Clip *original,
                  Distortion *distortion, Error *error);

#endif
