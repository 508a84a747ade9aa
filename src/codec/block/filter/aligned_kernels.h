/* The inner loops of the aligned filters, on a row of an area's sheets. They round its width up to
 * whole vectors. */
#ifndef TSVD_CODEC_BLOCK_FILTER_ALIGNED_KERNELS_H
#define TSVD_CODEC_BLOCK_FILTER_ALIGNED_KERNELS_H

#include "codec/block/band_kernels.h"
#include "codec/block/filter/dense_flow.h"

/* A ring is two pairs of opposite neighbours. Each pair gives three clipped features, and a term
 * takes their sums or their differences, as they are or times a gate. */
enum { RING_SUM, RING_DIFFERENCE, RING_CALM_SUM, RING_STEERED_DIFFERENCE, RING_TERMS };
enum { RINGS = 6 };
/* How little slope there is around a sample, and how far that slope runs along the axes or the
 * diagonals. */
enum { GATE_CALM, GATE_AXIAL, GATE_DIAGONAL, GATES };
enum { TIME_LOOSE, TIME_TIGHT, TIME_JITTER }; /* the features of a term in time */

/* The terms of a frame: the mean around, the rings, the first plane's detail (one term in the
 * second plane, and one in those after it), and the frames at each distance. */
enum {
    SURROUND_TERM,
    FIRST_RING_TERM,
    SECOND_PLANE_TERM = FIRST_RING_TERM + RINGS * RING_TERMS,
    LATER_PLANES_TERM,
    FIRST_TIME_TERM,
    FRAME_TERMS = FIRST_TIME_TERM + FLOW_REACH,
    FRAME_FEATURES = FRAME_TERMS * FILTER_CLIPS,
};

/* A bit for each of the ring's terms. */
static inline unsigned ring_mask(int ring)
{
    return ((1u << RING_TERMS) - 1) << (FIRST_RING_TERM + ring * RING_TERMS);
}

/* Sheets are filled in only as far as the terms need them, but the gates with any ring. */
typedef struct {
    PlaneArea place;
    AreaSheet surround, gates[GATES], detail[FILTER_CLIPS], times[FLOW_REACH][FILTER_CLIPS];
    unsigned terms; /* a bit for each */
    float clip;
} AlignedArea;

/* The three features of a term from SECOND_PLANE_TERM on. */
static inline AreaSheet *term_sheets(AlignedArea *area, int term)
{
    return term < FIRST_TIME_TERM ? area->detail : area->times[term - FIRST_TIME_TERM];
}

typedef struct {
    /* These three fill in their sheets of the whole area. `first` is the first plane there. */
    void (*surround)(AlignedArea *area);
    void (*gates)(AlignedArea *area);
    void (*detail)(AlignedArea *area, AreaSheet *first);
    /* Adds gain x the sums of `count` runs of 2^log samples, for a log of up to 2. */
    void (*add_runs)(const float *in, int log, int count, float gain, float *out);
    /* Adds w d to `loose` and w^2 d to `tight`, where w = 1 / (1 + gain x the sum of the squares of
     * the differences d within MOVED_MARGIN). */
    void (*weigh)(const float *differences, int width, float gain, float *loose, float *tight);
    /* What the samples change by if they move by the sum of the two sides' shifts, which is 0 in
     * steady motion. Large sums are damped. */
    void (*jitter)(const float *row, const float *shifts[SIDES][FLOW_AXES], int width, float *out);
    /* out = the row + its weighted features. In a ring that the area has, the terms that it lacks
     * must have weights of 0. */
    void (*filter)(AlignedArea *area, int y, const float *weights, float *out);
    /* Adds the products of the row's features, and of `errors` after them, to the upper half of a
     * square matrix of FRAME_FEATURES + 1. */
    void (*correlate)(AlignedArea *area, int y, const float *errors, double *products);
} AlignedKernels;

DECLARE_KERNELS(AlignedKernels, aligned_kernels)

#endif
