/* Learns a segment's tile bases from the tiles that it codes. */
#ifndef TSVD_CODEC_BLOCK_BASIS_LEARNING_H
#define TSVD_CODEC_BLOCK_BASIS_LEARNING_H

#include "codec/block/segment.h"

/* The coded tiles of one size form a tensor, and the singular vectors of its two spatial unfoldings
 * are their bases. A size keeps the cosines unless the learned bases lower its error plus bits by
 * more than they cost. The levels are out of date afterwards. */
void learn_tile_bases(BlockSegment *segment, const Stack *bands);

#endif
