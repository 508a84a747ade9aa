/* Takes fades, flicker and drifting exposure out of a volume, so that its frames can be compared
 * and borrowed from as if the light were steady, and puts them back afterwards. */
#ifndef TSVD_RECOVER_TRACKED_LIGHT_H
#define TSVD_RECOVER_TRACKED_LIGHT_H

#include "recover/tracked/motion.h"

/* Measures what change of light is left, removes it from `seen` and `values`, and adds it to the
 * volume's `light`. Chroma takes its gains from `luma_gains`. */
bool light_level(Volume *volume, const ShotMotion *motion, Error *error);
void light_restore(Volume *volume);
/* Those of the first channel, by frame. NULL where memory runs out; release with free(). */
float *light_gains(const Volume *volume);

#endif
