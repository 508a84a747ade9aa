/* Cuts the damage of a run of frames into parts that can be repaired one by one. */
#ifndef TSVD_RECOVER_TRACKED_REGIONS_H
#define TSVD_RECOVER_TRACKED_REGIONS_H

#include "frame/area.h"
#include "frame/frame.h"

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
