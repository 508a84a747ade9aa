/* The t-SVD shrinkage of tracks: a DCT along each, then shrinkage of every slice. */
#ifndef TSVD_RECOVER_TRACKED_FILTER_H
#define TSVD_RECOVER_TRACKED_FILTER_H

#include "recover/tracked/tracks.h"

enum { FILTER_BATCH = 4 }; /* tracks at a time */

typedef struct {
    Resampler resampler;
    /* Orthonormal DCT matrices and their inverses, by length less one. */
    float forward[LONGEST_TRACK][LONGEST_TRACK * LONGEST_TRACK];
    float inverse[LONGEST_TRACK][LONGEST_TRACK * LONGEST_TRACK];
} Filter;

typedef struct {
    Tile *tiles;  /* by channel, then by frame of the track; each on the samples at its corner */
    float weight; /* larger for a track that needed few singular values */
} Filtered;

void filter_init(Filter *filter);

/* Fills `results` for up to FILTER_BATCH tracks. `noise` is the size of the errors to remove. */
void filter_tracks(const Filter *filter, const Volume *volume, const Layer *layer,
                   const Track *tracks, int count, float noise, Filtered *results);

#endif
