/* Chroma from very few samples, as a mask of whole pixels leaves on subsampled video. Each known
 * sample is carried along the motion, and chroma is then fitted locally as a line in luma. */
#ifndef TSVD_RECOVER_TRACKED_COLOURISE_H
#define TSVD_RECOVER_TRACKED_COLOURISE_H

#include "recover/tracked/motion.h"

/* Whether too little of the volume is known for shrinkage to work on. */
bool colour_is_scarce(const Volume *volume);

double colourise_bytes(const Volume *shape);

/* For a volume with a guide: sets the missing samples of `values`. */
bool colourise(Volume *volume, const ShotMotion *motion, Error *error);

#endif
