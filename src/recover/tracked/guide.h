/* Luma as the guide of chroma. */
#ifndef TSVD_RECOVER_TRACKED_GUIDE_H
#define TSVD_RECOVER_TRACKED_GUIDE_H

#include "recover/tracked/motion.h"

/* The repaired luma at the size of `chroma`, which need only be a shape: one padded plane a frame.
 * NULL where memory runs out; release with free(). */
float *guide_from_luma(const Volume *luma, const Volume *chroma);

#endif
