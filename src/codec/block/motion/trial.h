/* The search for one block's motion, by any measure of error plus the bits of the motion. */
#ifndef TSVD_CODEC_BLOCK_MOTION_TRIAL_H
#define TSVD_CODEC_BLOCK_MOTION_TRIAL_H

#include "codec/block/motion/field.h"

/* What the error of a prediction costs, in bits. */
typedef float MotionMeasure(void *context, const BlockMotion *motion);

typedef struct {
    const MotionField *field;
    Candidates candidates;
    MotionMeasure *measure;
    void *context;
    BlockMotion best;
    float cost; /* of the best, with its own bits */
} Trial;

Trial trial_start(const MotionField *field, Square block, MotionMeasure *measure, void *context);
/* Each of these keeps what is better than the best so far. */
bool trial_try(Trial *trial, BlockMotion motion);
void trial_try_candidates(Trial *trial);
/* Moves the best motion's vectors downhill, in steps that halve from 2^first_log quarter samples.
 */
void trial_descend(Trial *trial, int first_log);

/* An estimate for the flag that splits a block, and the three more flags that follow it. */
#define SPLIT_BITS 1.5f

#endif
