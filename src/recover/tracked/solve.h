/* Recovers one volume: a first guess, then steps of shrinkage at a falling threshold. */
#ifndef TSVD_RECOVER_TRACKED_SOLVE_H
#define TSVD_RECOVER_TRACKED_SOLVE_H

#include "recover/method.h"
#include "recover/tracked/motion.h"

int solve_steps(const RecoverSettings *settings);
/* Peak bytes beyond the volume and the motion. */
double solve_bytes(const Volume *shape, const RecoverSettings *settings);

/* Estimates `motion` along the way if it is still {0}, and otherwise follows it as it is. */
bool solve(Volume *volume, Motion *motion, const RecoverSettings *settings, Error *error);

#endif
