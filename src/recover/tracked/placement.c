#include "recover/tracked/placement.h"

#include <math.h>

#include "recover/tracked/tile_kernels.h"

static const int LOBES = 5; /* of the Lanczos filter */

static double lanczos(double x)
{
    return x == 0 ? 1 : LOBES * sin(M_PI * x) * sin(M_PI * x / LOBES) / (M_PI * M_PI * x * x);
}

/* Taps beyond the tile fall on its edge. */
static void fill_matrices(double shift, Tile *down, Tile *across)
{
    *down = (Tile){0};
    double total = 0;
    const int first = shift < 0 ? -LOBES : 1 - LOBES;
    for (int tap = first; tap < first + 2 * LOBES; tap++)
        total += lanczos(tap - shift);
    for (int tap = first; tap < first + 2 * LOBES; tap++) {
        const float weight = lanczos(tap - shift) / total;
        for (int i = 0; i < TILE; i++)
            down->at[i * TILE + CLAMP(i + tap, 0, TILE - 1)] += weight;
    }
    for (int i = 0; i < TILE_AREA; i++)
        across->at[i] = down->at[i % TILE * TILE + i / TILE];
}

void resampler_init(Resampler *resampler)
{
    for (int i = 0; i <= PHASES; i++)
        fill_matrices((double)i / PHASES - 0.5, &resampler->down[i], &resampler->across[i]);
}

static const Tile *matrix_for(const Tile *matrices, int phase)
{
    return phase ? &matrices[PHASES / 2 + phase] : NULL;
}

void resampler_cut(const Resampler *resampler, const Volume *volume, const float *plane,
                   Placement placement, Tile *tile)
{
    tile_kernels()->resample(plane + placement_offset(volume, placement), volume->stride,
                             matrix_for(resampler->down, placement.phase_y),
                             matrix_for(resampler->across, placement.phase_x), tile);
}

void resampler_restore(const Resampler *resampler, Placement placement, Tile *tile)
{
    if (placement.phase_x || placement.phase_y)
        tile_kernels()->resample(tile->at, TILE, matrix_for(resampler->down, -placement.phase_y),
                                 matrix_for(resampler->across, -placement.phase_x), tile);
}

void tile_window(float power, Tile *window)
{
    float taper[TILE];
    for (int i = 0; i < TILE; i++)
        taper[i] = powf(sinf((float)M_PI * (i + 0.5f) / TILE), power);
    for (int i = 0; i < TILE_AREA; i++)
        window->at[i] = taper[i / TILE] * taper[i % TILE];
}
