/* The motion through all the frames of a volume, lost ones too. */
#ifndef TSVD_RECOVER_TRACKED_MOTION_H
#define TSVD_RECOVER_TRACKED_MOTION_H

#include "recover/flow/flow.h"
#include "recover/tracked/volume.h"

/* Starts as {0}. */
typedef struct {
    int columns, rows;
    FlowVector *vectors; /* one flow from each frame to the next */
    bool *at_next;       /* by flow: its nodes lie in the next frame, not in its own */
} ShotMotion;

typedef enum {
    MOTION_NONE,
    MOTION_ROUGH, /* afresh, at half the size */
    MOTION_FULL,  /* afresh */
    MOTION_REFINE,
} ShotMotionSearch;

double motion_bytes(const Volume *shape);

/* From the values of a volume that is not subsampled. */
bool motion_estimate(ShotMotion *motion, const Volume *volume, ShotMotionSearch search,
                     Error *error);
void motion_free(ShotMotion *motion);
/* From a frame to the next. Borrowed. */
Flow motion_flow(const ShotMotion *motion, int frame);
/* In how many of that flow's two frames a node lies on or next to known samples. */
int motion_measured_sides(const Volume *volume, int frame, int column, int row);

/* Where a point of frame `from` of a padded plane lies one frame later (`direction` 1) or earlier
 * (-1). The volume may be a subsampled one of the same region. */
FlowVector motion_follow(const ShotMotion *motion, const Volume *volume, FlowVector point, int from,
                         int direction);

#endif
