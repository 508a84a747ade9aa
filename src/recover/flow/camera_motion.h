/* The part of a flow that a camera explains. */
#ifndef TSVD_RECOVER_FLOW_CAMERA_MOTION_H
#define TSVD_RECOVER_FLOW_CAMERA_MOTION_H

#include <stdbool.h>

#include "recover/flow/flow_grid.h"

/* Replaces the flow by the affine motion that most of its `measured` nodes share. */
void flow_keep_camera_motion(Flow *flow, const bool *measured);

#endif
