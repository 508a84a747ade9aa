/* Terms as integers: the rounded DCT coefficients of each basis row and of each row of weights.
 *
 * The decoder makes the basis orthonormal again, so a row's length is free and sets its precision.
 * The weights are fitted to that basis, which cancels all of its error within its own span. */
#ifndef TSVD_CODEC_PAPER_QUANTISER_H
#define TSVD_CODEC_PAPER_QUANTISER_H

#include "codec/paper/decomposition.h"
#include "codec/paper/terms.h"

enum {
    STEPS_PER_OCTAVE = 256,
    LARGEST_STEP_INDEX = 600 * STEPS_PER_OCTAVE, /* in magnitude */
    LEVEL_BITS = 51,                             /* every level is below 2 to this power */
};

/* Starts as {0}. */
typedef struct {
    int step_index; /* the step is 2 to the power step_index / STEPS_PER_OCTAVE */
    int tile;
    Terms levels; /* integers, laid out as tile_dct.h says */
} Quantised;

/* The index of the largest step that is at most `step`, within the limits. */
int quantiser_index_of(double step);

/* Fills `quantised`, whose step and tile are set, from up to counts[k] terms of slice k: those too
 * small for the step are left out. `terms` becomes what dequantise() will give. */
bool quantise(Quantised *quantised, Terms *terms, const Geometry *geometry,
              const Decomposition *decomposition, const int *counts, Error *error);
/* Turns the levels into terms, in place. */
bool dequantise(Quantised *quantised, const Geometry *geometry, Error *error);

#endif
