/* A stripe's stream: its tiles in every band. */
#ifndef TSVD_CODEC_BLOCK_TILE_SYNTAX_H
#define TSVD_CODEC_BLOCK_TILE_SYNTAX_H

#include "codec/block/coder.h"
#include "codec/block/segment.h"

typedef struct TileCoder TileCoder;

/* Borrows its arguments. NULL where memory runs out. */
TileCoder *tile_coder_new(BlockCoder *coder, const BlockSegment *segment, int stripe);
void tile_coder_free(TileCoder *tiles);
/* Of the coders of all stripes together, at most. */
double tile_coders_memory(const FrameLayout *layout, int frames, bool large_networks);

/* Call it for the frames in depth-first order. Reading refills the patch, and stops early where
 * the coder overruns. */
void code_patch(TileCoder *tiles, int frame, Patch *patch);

#endif
