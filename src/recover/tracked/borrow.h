/* A better first guess inside holes: what the same spot shows in the nearest frames that have it.
 */
#ifndef TSVD_RECOVER_TRACKED_BORROW_H
#define TSVD_RECOVER_TRACKED_BORROW_H

#include "recover/tracked/motion.h"

typedef struct {
    int hole_distance; /* a tile borrows if it has a sample this far from any known one */
    int reach;         /* frames */
    bool crisp;        /* leans to the better side, as two views that do not quite meet blur */
    bool staggered;    /* with every other tile only, as on a chessboard */
} Borrowing;

/* Reads `values`, and sets the missing samples of both `seen` and `values`. */
bool borrow_along_motion(Volume *volume, const ShotMotion *motion, Borrowing how, Error *error);

#endif
