/* A clip's spectrum, with the singular values and the shorter singular vectors of every slice. The
 * longer vectors follow by projection, and only for the terms that are kept. */
#ifndef TSVD_CODEC_PAPER_DECOMPOSITION_H
#define TSVD_CODEC_PAPER_DECOMPOSITION_H

#include "base/progress.h"
#include "codec/paper/geometry.h"
#include "tensor/spectrum.h"

/* Of the time that a method takes, roughly. */
#define DECOMPOSITION_SHARE 0.3

/* Starts as {0}. */
typedef struct {
    Spectrum spectrum;
    Spectrum bases; /* square: the rows of U^H, or of V^H for tall slices */
    double *values; /* short_side falling values for each slice */
} Decomposition;

bool decomposition_compute(Decomposition *decomposition, const Geometry *geometry, const Clip *clip,
                           Error *error);
void decomposition_free(Decomposition *decomposition);

/* An upper bound on the workspaces of all threads. */
double decomposition_work_bytes(const Geometry *geometry, const FrameLayout *layout);

#endif
