/* Improves a motion field by the error of the real prediction, in which blocks overlap. */
#ifndef TSVD_MOTION_BLOCK_REFINE_H
#define TSVD_MOTION_BLOCK_REFINE_H

#include "motion/block_warp.h"

/* False where memory runs out. */
bool block_motion_refine(MotionField *field, const Picture *frame, const Picture references[SIDES],
                         float step, int passes);

#endif
