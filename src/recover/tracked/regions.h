/* Cuts the damage of a run of frames into parts that can be repaired one by one. */
#ifndef TSVD_RECOVER_TRACKED_REGIONS_H
#define TSVD_RECOVER_TRACKED_REGIONS_H

#include "base/arithmetic.h"
#include "frame/frame.h"

/* In pixels; `right` and `bottom` are excluded. */
typedef struct {
    int left, top, right, bottom;
} Area;

static inline double area_pixels(Area area)
{
    return (double)(area.right - area.left) * (area.bottom - area.top);
}

/* The samples under it in a subsampled plane. */
static inline Area area_subsampled(Area area, int shift_x, int shift_y)
{
    const int across = 1 << shift_x, down = 1 << shift_y;
    return (Area){area.left / across, area.top / down, CEIL_DIV(area.right, across),
                  CEIL_DIV(area.bottom, down)};
}

typedef struct {
    Area repaired; /* no two overlap, and together they hold every missing sample */
    Area read;     /* the same with its surroundings */
} Region;

/* Starts as {0}; release `items` with free(). */
typedef struct {
    Region *items;
    int count;
    size_t capacity;
} Regions;

/* No region reads much more than `most_pixels`. Edges inside the frame suit any subsampling. */
bool regions_find(const Clip *masks, double most_pixels, Regions *regions, Error *error);

#endif
