/* Every source of a sample has a doubt, in the manner of a variance: the square of its distance
 * from known samples, plus a cost for each frame of the way. The best source before, the best after
 * and the sample's own guess are averaged by the inverse of their doubts. */
#include "recover/tracked/borrow.h"

#include <string.h>

#include "recover/tracked/placement.h"
#include "recover/tracked/tile_kernels.h"

static const int HOLE_DISTANCE = 4; /* tiles with nothing this far from known samples are left */
static const float FRAME_DOUBT = 0.5f;
static const float SETTLED_DOUBT = 0.25f; /* a repaired sample is better than its distance says */

typedef struct {
    const Volume *volume;
    const Motion *motion;
    Resampler resampler;
    Tile window; /* sums to one at half overlap */
} Lender;

typedef struct {
    int frame, channel;
    FlowVector centre;
    Tile own_doubt;
} Hole;

/* Adds the best sources in one direction to `sums` and `weights`. */
static void search(const Lender *lender, const Hole *hole, int direction, Tile *sums, Tile *weights)
{
    const Volume *volume = lender->volume;
    const TileKernels *kernels = tile_kernels();
    Tile best = {0}, best_doubt = hole->own_doubt, doubt, values;
    FlowVector centre = hole->centre;
    for (int t = hole->frame + direction; t >= 0 && t < volume->frames; t += direction) {
        centre = motion_follow(lender->motion, volume, centre, t - direction, direction);
        const float way = FRAME_DOUBT * (t - hole->frame) * direction;
        Placement at;
        if (!place_tile(volume, centre, &at) || way >= kernels->largest(&best_doubt))
            break;
        const size_t plane = volume_offset(volume, t, hole->channel);
        kernels->doubt(volume->distance + plane + placement_offset(volume, at), volume->stride,
                       t < volume->settled ? SETTLED_DOUBT : 1, way, &doubt);
        if (!kernels->any_less(&doubt, &best_doubt))
            continue;
        resampler_cut(&lender->resampler, volume, volume->values + plane, at, &values);
        kernels->keep_better(&values, &doubt, &best, &best_doubt);
    }
    kernels->add_found(&best, &best_doubt, &hole->own_doubt, sums, weights);
}

static void fill_tile(const Lender *lender, int t, int channel, FlowVector centre)
{
    const Volume *volume = lender->volume;
    const TileKernels *kernels = tile_kernels();
    Hole hole = {.frame = t, .channel = channel, .centre = centre};
    Placement at;
    if (!place_tile(volume, centre, &at))
        return;
    const size_t corner = volume_offset(volume, t, channel) + placement_offset(volume, at);
    kernels->doubt(volume->distance + corner, volume->stride, 1, 0, &hole.own_doubt);
    for (int i = 0; i < TILE_AREA; i++)
        hole.own_doubt.at[i] =
            hole.own_doubt.at[i] > DISTANCE_FAR * DISTANCE_FAR ? 0 : hole.own_doubt.at[i];
    if (kernels->largest(&hole.own_doubt) < HOLE_DISTANCE * HOLE_DISTANCE)
        return;
    Tile sums = {0}, weights = {0}, change;
    search(lender, &hole, -1, &sums, &weights);
    search(lender, &hole, 1, &sums, &weights);
    resampler_cut(&lender->resampler, volume, volume->values + volume_offset(volume, t, channel),
                  at, &change);
#pragma omp simd
    for (int i = 0; i < TILE_AREA; i++)
        change.at[i] = (sums.at[i] - weights.at[i] * change.at[i]) * hole.own_doubt.at[i] /
                       (1 + weights.at[i] * hole.own_doubt.at[i]);
    kernels->blend(&change, &lender->window, 1, volume->seen + corner, volume->stride);
}

static void fill_frame(const Lender *lender, int t)
{
    enum { STEP = TILE / 2 };
    const Volume *volume = lender->volume;
    for (int top = 0; top < volume->height + STEP; top += STEP)
        for (int left = 0; left < volume->width + STEP; left += STEP) {
            const int x = MIN(left, volume->width), y = MIN(top, volume->height);
            if (!volume_is_damaged(volume, t, (Area){x, y, x + TILE, y + TILE}))
                continue;
            for (int channel = 0; channel < volume->channels; channel++)
                fill_tile(lender, t, channel, (FlowVector){x + STEP, y + STEP});
        }
}

void borrow_along_motion(Volume *volume, const Motion *motion)
{
    Lender lender = {.volume = volume, .motion = motion};
    resampler_init(&lender.resampler);
    tile_window(2, &lender.window);
#pragma omp parallel for schedule(dynamic)
    for (int t = volume->settled; t < volume->frames; t++)
        fill_frame(&lender, t);
#pragma omp parallel for schedule(dynamic)
    for (int plane = volume->settled * volume->channels; plane < volume->frames * volume->channels;
         plane++) {
        const size_t offset = plane * volume->plane_size;
        volume_pad(volume, volume->seen + offset);
        memcpy(volume->values + offset, volume->seen + offset, volume->plane_size * sizeof(float));
    }
}
