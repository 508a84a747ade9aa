#include "recover/tracked/borrow_kernels.h"

#include <float.h>
#include <string.h>

#include "recover/tracked/volume.h"

static bool come_nearer(const uint8_t *distance, ptrdiff_t stride, TileDistances *restrict nearest)
{
    typedef uint8_t TileRow __attribute__((vector_size(TILE)));
    TileRow any = {0};
    for (ptrdiff_t y = 0; y < TILE; y++) {
        TileRow row, held;
        memcpy(&row, distance + y * stride, TILE);
        memcpy(&held, nearest->at[y], TILE);
        const TileRow less = (TileRow)(row < held);
        held = (row & less) | (held & ~less);
        memcpy(nearest->at[y], &held, TILE);
        any |= less;
    }
    uint64_t halves[2];
    memcpy(halves, &any, sizeof halves);
    return halves[0] | halves[1];
}

static void doubt(const uint8_t *distance, ptrdiff_t stride, float scale, float extra,
                  float outside, TrackTile *restrict doubts)
{
    uint8_t packed[TILE_AREA];
    for (ptrdiff_t y = 0; y < TILE; y++)
        memcpy(packed + y * TILE, distance + y * stride, TILE);
    for (int i = 0; i < TILE_AREA; i++) {
        const float far = packed[i];
        doubts->at[i] = scale * far * far + extra;
    }
    for (int i = 0; i < TILE_AREA; i++)
        doubts->at[i] = packed[i] == DISTANCE_OUTSIDE ? outside : doubts->at[i];
}

static float largest(const TrackTile *tile)
{
    float most = 0;
#pragma omp simd reduction(max : most)
    for (int i = 0; i < TILE_AREA; i++)
        most = MAX(most, tile->at[i]);
    return most;
}

static bool any_less(const TrackTile *a, float scale, const TrackTile *b)
{
    int any = 0;
    for (int i = 0; i < TILE_AREA; i++)
        any |= a->at[i] < scale * b->at[i];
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

static void settle(const Offer *own, const Offer *before, const Offer *after, bool crisp,
                   TrackTile *restrict change)
{
    for (int i = 0; i < TILE_AREA; i++) {
        const float early = say(own->doubts.at[i], before->doubts.at[i]);
        const float late = say(own->doubts.at[i], after->doubts.at[i]);
        const float early_vote = crisp ? early * early : early,
                    late_vote = crisp ? late * late : late;
        const float lateness = late_vote / (early_vote + late_vote + FLT_MIN);
        const float offer =
            before->values.at[i] + lateness * (after->values.at[i] - before->values.at[i]);
        change->at[i] = (offer - own->values.at[i]) * (early + late) / (1 + early + late);
    }
}

const BorrowKernels KERNEL_TABLE(borrow_kernels) = {come_nearer, doubt,       largest,
                                                    any_less,    keep_better, settle};
