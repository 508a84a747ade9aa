/* Samples that lie far from any known one of their frame. Where no other frame shows them either,
 * a smooth guess is all there is. */
#ifndef TSVD_RECOVER_TRACKED_DEEP_HOLES_H
#define TSVD_RECOVER_TRACKED_DEEP_HOLES_H

#include "recover/tracked/volume.h"

size_t deep_holes_scratch_floats(const Volume *shape);

/* Improves the guess in the plane of `seen` at `offset`. Overwrites that of `values`. */
void deep_holes_smooth(const Volume *volume, size_t offset, float *scratch);

/* Draws `values` back towards the first guess in holes that stay in place through the shot: nothing
 * holds the steps there, and they wander. */
void deep_holes_anchor(Volume *volume);

#endif
