/* A better first guess inside holes: what the same spot shows in the nearest frames that have it.
 */
#ifndef TSVD_RECOVER_TRACKED_BORROW_H
#define TSVD_RECOVER_TRACKED_BORROW_H

#include "recover/tracked/motion.h"

/* Reads `values`, and sets the missing samples of both `seen` and `values`, in the tiles that
 * have a sample at least `hole_distance` from any known one. */
void borrow_along_motion(Volume *volume, const ShotMotion *motion, int hole_distance);

#endif
