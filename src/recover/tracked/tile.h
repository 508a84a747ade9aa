/* The square of samples that is followed from frame to frame. */
#ifndef TSVD_RECOVER_TRACKED_TILE_H
#define TSVD_RECOVER_TRACKED_TILE_H

enum { TILE = 16, TILE_AREA = TILE * TILE };

typedef struct {
    _Alignas(64) float at[TILE_AREA];
} TrackTile;

#endif
