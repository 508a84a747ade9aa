/* Improves a motion field by the error of the real prediction, in which blocks overlap. */
#ifndef TSVD_CODEC_BLOCK_MOTION_REFINE_H
#define TSVD_CODEC_BLOCK_MOTION_REFINE_H

#include "codec/block/motion/warp.h"

/* False where memory runs out. */
bool block_motion_refine(MotionField *field, const BlockPicture *frame,
                         const BlockPicture references[SIDES], float step, int passes);

#endif
