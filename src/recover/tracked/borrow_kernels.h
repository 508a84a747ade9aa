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
    uint8_t at[TILE][TILE];
} TileDistances;

typedef struct {
    /* Lowers `nearest` to a tile's distances, and returns whether any was less. */
    bool (*come_nearer)(const uint8_t *distance, ptrdiff_t stride, TileDistances *nearest);
    /* doubts = scale distance^2 + extra, or `outside` beyond the picture. */
    void (*doubt)(const uint8_t *distance, ptrdiff_t stride, float scale, float extra,
                  float outside, TrackTile *doubts);
    float (*largest)(const TrackTile *tile);
    /* Whether a < scale b anywhere. */
    bool (*any_less)(const TrackTile *a, float scale, const TrackTile *b);
    void (*keep_better)(const Offer *offer, Offer *best);
    /* What takes `own` towards the offers that beat it, as far as the inverse doubts say. If
     * `crisp`, the two offers share that by their squares. */
    void (*settle)(const Offer *own, const Offer *before, const Offer *after, bool crisp,
                   TrackTile *change);
} BorrowKernels;

DECLARE_KERNELS(BorrowKernels, borrow_kernels)

#endif
