/* One stream of the direct mode: a strip of rows of every plane and frame, as whole numbers. */
#ifndef TSVD_CODEC_BLOCK_DIRECT_STREAM_H
#define TSVD_CODEC_BLOCK_DIRECT_STREAM_H

#include "codec/block/streams.h"
#include "tensor/frame.h"

/* sample = offset + step x number. With a step of 0 the number is an integer sample itself, or a
 * float's bits in the order of the values. */
typedef struct {
    double offset, step;
} Grid;

typedef struct {
    Grid grid;
    int index, count; /* the strip, of so many */
} Strip;

/* Rounds a frame to the grid. */
void grid_round(Grid grid, const Frame *frame, Frame *rounded);

/* Sets `failed` on the bytes where memory runs out. */
void strip_write(const Strip *strip, const Clip *clip, Bytes *bytes);
StreamStatus strip_read(const Strip *strip, ByteReader stream, Clip *decoded);

#endif
