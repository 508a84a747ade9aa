/* Chooses the tiles of a run of frames and follows them along the motion. */
#ifndef TSVD_RECOVER_TRACKED_TRACKS_H
#define TSVD_RECOVER_TRACKED_TRACKS_H

#include "recover/tracked/motion.h"
#include "recover/tracked/placement.h"

enum { LONGEST_TRACK = TILE };

/* Shorter than its layer where it leaves the picture. */
typedef struct {
    int first, count;
    Placement at[LONGEST_TRACK];
} Track;

/* Tiles start from the nodes of a square grid. */
typedef struct {
    int spacing, offset_x, offset_y; /* the offsets are less than the spacing */
} TileGrid;

/* The tracks through one run of frames. Starts with no tracks; release them with free(). */
typedef struct {
    int first, count;
    TileGrid grid;
    Track *tracks;
    int track_count;
    size_t capacity;
} TrackLayer;

/* Replaces the layer's tracks by ones that cover all its damage. False where memory runs out. */
bool layer_plan(TrackLayer *layer, const Volume *volume, const ShotMotion *motion);

#endif
