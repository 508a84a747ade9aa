/* Choosing, sample by sample, among the tiles that could fill a hole.
 *
 * Every source has a doubt, in the manner of a variance: the square of its distance from known
 * samples, plus a cost for the frames between it and the hole. */
#ifndef TSVD_RECOVER_TRACKED_BORROW_KERNELS_H
#define TSVD_RECOVER_TRACKED_BORROW_KERNELS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/cpu.h"
#include "recover/tracked/tile.h"

typedef struct {
    TrackTile values, doubts;
} Offer;

typedef struct {
    /* doubts = scale distance^2 + extra, or `outside` beyond the picture. */
    void (*doubt)(const uint8_t *distance, ptrdiff_t stride, float scale, float extra,
                  float outside, TrackTile *doubts);
    float (*largest)(const TrackTile *tile);
    bool (*any_less)(const TrackTile *a, const TrackTile *b);
    void (*keep_better)(const Offer *offer, Offer *best);
    /* What takes `own` to the mean, by inverse doubts, of itself and the offers that beat it. */
    void (*settle)(const Offer *own, const Offer *before, const Offer *after, TrackTile *change);
} BorrowKernels;

DECLARE_KERNELS(BorrowKernels, borrow_kernels)

#endif
