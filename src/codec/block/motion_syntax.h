/* The first stream of a segment: update strengths, and each band's step and motion. */
#ifndef TSVD_CODEC_BLOCK_MOTION_SYNTAX_H
#define TSVD_CODEC_BLOCK_MOTION_SYNTAX_H

#include "codec/block/coder.h"
#include "codec/block/segment.h"

/* Writing leaves the segment as it is. False if the stream is too short. */
bool code_motion_stream(BlockCoder *coder, BlockSegment *segment);

#endif
