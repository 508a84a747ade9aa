/* Recovers one volume: a first guess, then steps of shrinkage at a falling threshold. */
#ifndef TSVD_RECOVER_TRACKED_SOLVE_H
#define TSVD_RECOVER_TRACKED_SOLVE_H

#include "recover/tracked/schedule.h"

/* Peak bytes beyond the volume. */
double solve_bytes(const Volume *shape);

/* Estimates `motion` along the way if it is still {0}, and otherwise follows it as it is. Adds to
 * `result`. */
bool solve(Volume *volume, ShotMotion *motion, const Schedule *schedule, Stretch progress,
           RecoverResult *result, Error *error);

#endif
