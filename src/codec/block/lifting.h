/* The temporal transform: 5/3 lifting along motion, level by level, in place. */
#ifndef TSVD_CODEC_BLOCK_LIFTING_H
#define TSVD_CODEC_BLOCK_LIFTING_H

#include "codec/block/segment.h"

/* Call it whenever the motion or the update strengths have been set, before the others. */
void lifting_prepare(const BlockSegment *segment);
/* Turns frames into bands. */
void lifting_analyse(const BlockSegment *segment, const Clip *clip, const Stack *stack);
/* Turns the segment's patches into frames. Returns their squared error where `original` is given.
 * Where the lowest level has an update step, `segment->decoded` is left with all frames,
 * unfiltered. */
double lifting_synthesise(const BlockSegment *segment, const Clip *original, Clip *decoded);
/* The same in two steps, between which `segment->decoded` has all frames, unfiltered. */
void lifting_undo(const BlockSegment *segment);
double lifting_finish(const BlockSegment *segment, const Clip *original, Clip *decoded);
/* The transpose of synthesis: turns the frames' errors into what each band sample adds to them. */
void lifting_gradient(const BlockSegment *segment, const Stack *stack);
/* How much squared error in the frames a unit of squared error in each band makes. The frames count
 * by `weights`. */
void lifting_gains(const BlockSegment *segment, const double *weights, double *gains);

#endif
