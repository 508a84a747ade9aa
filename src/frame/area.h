/* Rectangles of pixels. */
#ifndef TSVD_FRAME_AREA_H
#define TSVD_FRAME_AREA_H

#include <stdbool.h>

#include "base/arithmetic.h"

/* `right` and `bottom` are excluded. */
typedef struct {
    int left, top, right, bottom;
} Area;

static inline double area_pixels(Area area)
{
    return (double)(area.right - area.left) * (area.bottom - area.top);
}

static inline bool area_holds(Area area, int x, int y)
{
    return x >= area.left && x < area.right && y >= area.top && y < area.bottom;
}

static inline Area area_within(Area area, int width, int height)
{
    return (Area){MAX(area.left, 0), MAX(area.top, 0), MIN(area.right, width),
                  MIN(area.bottom, height)};
}

/* An empty area may be joined to others. */
static inline Area area_join(Area a, Area b)
{
    if (a.left >= a.right || b.left >= b.right)
        return a.left >= a.right ? b : a;
    return (Area){MIN(a.left, b.left), MIN(a.top, b.top), MAX(a.right, b.right),
                  MAX(a.bottom, b.bottom)};
}

/* The samples under it in a subsampled plane. */
static inline Area area_subsampled(Area area, int shift_x, int shift_y)
{
    const int across = 1 << shift_x, down = 1 << shift_y;
    return (Area){area.left / across, area.top / down, CEIL_DIV(area.right, across),
                  CEIL_DIV(area.bottom, down)};
}

#endif
