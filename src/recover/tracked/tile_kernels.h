/* Moving, transforming and blending tiles. */
#ifndef TSVD_RECOVER_TRACKED_TILE_KERNELS_H
#define TSVD_RECOVER_TRACKED_TILE_KERNELS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/cpu.h"
#include "recover/tracked/tile.h"

/* How one step treats the samples that it has just estimated. */
typedef struct {
    float memory;  /* the share of the correction on a known sample that stays for the next step */
    float push;    /* the share of its misfit that is added to the correction */
    float stride;  /* how far a missing sample moves to its estimate; 1 is all the way */
    float loyalty; /* how far one that is deep in a hole is drawn back to its start */
    uint8_t hole_depth; /* the distance from known samples at which that begins */
} Update;

typedef struct {
    /* out = down in across, where `in` has rows `stride` apart and NULL is the identity. */
    void (*resample)(const float *in, ptrdiff_t stride, const Tile *down, const Tile *across,
                     Tile *out);
    /* Tile i becomes the sum over j of matrix[i count + j] times tile j, for `count` tiles (at
     * most MOST_MIXED) that lie `spacing` tiles apart. */
    void (*mix)(const float *matrix, int count, Tile *tiles, int spacing);
    void (*remove_mean)(Tile *tile);
    float (*energy)(const Tile *tile);
    /* out += scale window tile, sample by sample. A NULL tile counts as all ones. */
    void (*blend)(const Tile *tile, const Tile *window, float scale, float *out, ptrdiff_t stride);
    /* Moves `count` samples on from the estimates sums / weights, and clears the sums. */
    void (*update)(const Update *update, const float *seen, const uint8_t *distance,
                   const float *weights, int count, float *sums, float *values);
    /* out = scale distance^2 + extra; infinite outside the picture. */
    void (*doubt)(const uint8_t *distance, ptrdiff_t stride, float scale, float extra, Tile *out);
    float (*largest)(const Tile *tile);
    bool (*any_less)(const Tile *a, const Tile *b);
    void (*keep_better)(const Tile *values, const Tile *doubt, Tile *best, Tile *best_doubt);
    void (*add_found)(const Tile *best, const Tile *doubt, const Tile *limit, Tile *sums,
                      Tile *weights);
} TileKernels;

enum { MOST_MIXED = TILE };

DECLARE_KERNELS(TileKernels, tile_kernels)

#endif
