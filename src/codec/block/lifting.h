/* The tube transform: 5/3 lifting along motion, level by level, in place. */
#ifndef TSVD_CODEC_BLOCK_LIFTING_H
#define TSVD_CODEC_BLOCK_LIFTING_H

#include "codec/block/segment.h"

/* Turns frames into bands. */
void lifting_analyse(const Segment *segment, const Stack *stack);
/* Turns the segment's decoded bands into frames, and stores those. */
void lifting_synthesise(const Segment *segment, Clip *decoded);
/* How much squared error in the frames a unit of squared error in each band makes. */
void lifting_gains(const Segment *segment, double *gains);

#endif
