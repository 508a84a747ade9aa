/* What the encoder learns from the frames that it has just reconstructed. */
#ifndef TSVD_CODEC_BLOCK_FEEDBACK_H
#define TSVD_CODEC_BLOCK_FEEDBACK_H

#include "codec/block/segment.h"

/* Needs the root band in `segment->decoded`, as quantising leaves it. */
void fit_root_filters(BlockSegment *segment, const Stack *bands);

/* Needs all the reconstructed frames in `segment->decoded`, and overwrites them.
 *
 * Fits the frames' filters, and keeps those that are worth their bytes. Then, since lifting is not
 * orthogonal and one band can make up for what the others lost, moves the bands that are to be
 * coded towards what fits the frames best with the others as they are. */
bool feed_back(BlockSegment *segment, const Clip *clip, double squared_error, const double *gains,
               const Stack *bands, Error *error);

#endif
