#include "recover/tracked/borrow_kernels.h"

#include <string.h>

#include "recover/tracked/volume.h"

static void doubt(const uint8_t *distance, ptrdiff_t stride, float scale, float extra,
                  float outside, TrackTile *restrict doubts)
{
    uint8_t packed[TILE][TILE];
    for (int y = 0; y < TILE; y++)
        memcpy(packed[y], distance + y * stride, TILE);
    for (int y = 0; y < TILE; y++)
#pragma omp simd simdlen(TILE)
        for (int x = 0; x < TILE; x++) {
            const float far = packed[y][x];
            doubts->at[y * TILE + x] =
                far == DISTANCE_OUTSIDE ? outside : scale * far * far + extra;
        }
}

static float largest(const TrackTile *tile)
{
    float most = 0;
#pragma omp simd reduction(max : most)
    for (int i = 0; i < TILE_AREA; i++)
        most = MAX(most, tile->at[i]);
    return most;
}

static bool any_less(const TrackTile *a, const TrackTile *b)
{
    int any = 0;
    for (int i = 0; i < TILE_AREA; i++)
        any |= a->at[i] < b->at[i];
    return any;
}

static void keep_better(const Offer *restrict offer, Offer *restrict best)
{
    for (int i = 0; i < TILE_AREA; i++) {
        const float value = offer->values.at[i], old_value = best->values.at[i];
        const float new_doubt = offer->doubts.at[i], old_doubt = best->doubts.at[i];
        best->values.at[i] = old_value + (new_doubt < old_doubt) * (value - old_value);
        best->doubts.at[i] = MIN(new_doubt, old_doubt);
    }
}

/* Beside the sample's own weight of 1. */
static inline float say(float own_doubt, float other_doubt)
{
    return other_doubt < own_doubt ? own_doubt / other_doubt : 0;
}

static void settle(const Offer *own, const Offer *before, const Offer *after,
                   TrackTile *restrict change)
{
    for (int i = 0; i < TILE_AREA; i++) {
        const float early = say(own->doubts.at[i], before->doubts.at[i]);
        const float late = say(own->doubts.at[i], after->doubts.at[i]);
        change->at[i] = (early * (before->values.at[i] - own->values.at[i]) +
                         late * (after->values.at[i] - own->values.at[i])) /
                        (1 + early + late);
    }
}

const BorrowKernels KERNEL_TABLE(borrow_kernels) = {doubt, largest, any_less, keep_better, settle};
