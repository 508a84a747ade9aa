#include "recover/tracked/borrow.h"

#include <math.h>
#include <string.h>

#include "recover/tracked/borrow_kernels.h"
#include "recover/tracked/placement.h"
#include "recover/tracked/tile_kernels.h"

static const float FRAME_DOUBT = 0.2f;    /* for each frame of the way */
static const float CLOSE_ENOUGH = 4.0f;   /* a gain in doubt that is not worth searching on for */
static const float SETTLED_DOUBT = 0.25f; /* a repaired sample is better than its distance says */

typedef struct {
    const Volume *volume;
    const ShotMotion *motion;
    int hole_distance;
    TileResampler resampler;
    TrackTile window; /* sums to one at half overlap */
} Lender;

typedef struct {
    int frame, channel;
    FlowVector centre;
} Hole;

/* Improves `best` with the frames in one direction, until none further off could. */
static void search(const Lender *lender, const Hole *hole, int direction, Offer *best)
{
    const Volume *volume = lender->volume;
    const BorrowKernels *kernels = borrow_kernels();
    FlowVector centre = hole->centre;
    float worst = kernels->largest(&best->doubts);
    for (int t = hole->frame + direction; t >= 0 && t < volume->frames; t += direction) {
        const float way = FRAME_DOUBT * (t - hole->frame) * direction;
        centre = motion_follow(lender->motion, volume, centre, t - direction, direction);
        Placement at;
        if (way + CLOSE_ENOUGH >= worst || !place_tile(volume, centre, &at))
            return;
        const size_t plane = volume_offset(volume, t, hole->channel);
        Offer offer;
        kernels->doubt(volume->distance + plane + placement_offset(volume, at), volume->stride,
                       t < volume->settled ? SETTLED_DOUBT : 1, way, INFINITY, &offer.doubts);
        if (!kernels->any_less(&offer.doubts, &best->doubts))
            continue;
        resampler_cut(&lender->resampler, volume, volume->values + plane, at, &offer.values);
        kernels->keep_better(&offer, best);
        worst = kernels->largest(&best->doubts);
    }
}

static void fill_tile(const Lender *lender, int t, int channel, Placement at)
{
    const Volume *volume = lender->volume;
    const BorrowKernels *kernels = borrow_kernels();
    const size_t plane = volume_offset(volume, t, channel);
    const size_t corner = plane + placement_offset(volume, at);
    Offer own;
    kernels->doubt(volume->distance + corner, volume->stride, 1, 0, 0, &own.doubts);
    if (kernels->largest(&own.doubts) < lender->hole_distance * lender->hole_distance)
        return;
    resampler_cut(&lender->resampler, volume, volume->values + plane, at, &own.values);
    const Hole hole = {t, channel, {at.left + TILE / 2.0f, at.top + TILE / 2.0f}};
    Offer before = own, after = own;
    search(lender, &hole, -1, &before);
    search(lender, &hole, 1, &after);
    TrackTile change;
    kernels->settle(&own, &before, &after, &change);
    tile_kernels()->blend(&change, &lender->window, 1, volume->seen + corner, volume->stride);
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
                fill_tile(lender, t, channel, (Placement){.left = x, .top = y});
        }
}

void borrow_along_motion(Volume *volume, const ShotMotion *motion, int hole_distance)
{
    Lender lender = {.volume = volume, .motion = motion, .hole_distance = hole_distance};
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
