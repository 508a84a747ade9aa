/* Tells opaque lettering from a translucent overlay, by pairs of pixels across a supposed edge. */
#ifndef TSVD_RECOVER_OVERLAY_OPAQUE_H
#define TSVD_RECOVER_OVERLAY_OPAQUE_H

#include "recover/overlay/tint.h"

/* Whether much of the inner side is of one level, though it should keep the share `kept` of the
 * scene's variety. */
bool opaque_is_inside(const PatchSamples *samples, const EdgePair *pairs, int count, float kept);
/* Whether the inner side is the scene and the outer is not, as at the holes of letters. */
bool opaque_is_outside(const PatchSamples *samples, const EdgePair *pairs, int count);

#endif
