/* How far a path may stray at each step through a hole. The motion there is only a guess from the
 * motion around it, and is as uncertain as that is varied. */
#ifndef TSVD_RECOVER_TRACKED_DRIFT_H
#define TSVD_RECOVER_TRACKED_DRIFT_H

#include "recover/tracked/motion.h"

typedef struct {
    int columns, rows;
    float *pixels; /* by flow and node; release with free() */
} Drift;

double drift_bytes(const Volume *shape);
/* False where memory runs out. */
bool drift_measure(Drift *drift, const Volume *volume, const ShotMotion *motion);
/* In the volume's samples, for the step that motion_follow() takes with the same arguments. */
float drift_at(const Drift *drift, const Volume *volume, FlowVector point, int from, int direction);

#endif
