/* One stream of the direct mode: a strip of rows of every plane and frame, as whole numbers. */
#ifndef TSVD_CODEC_BLOCK_DIRECT_STREAM_H
#define TSVD_CODEC_BLOCK_DIRECT_STREAM_H

#include "base/progress.h"
#include "codec/block/grid.h"
#include "codec/block/streams.h"

typedef struct {
    ValueGrid grid;
    int index, count; /* the strip, of so many */
} Strip;

/* `rounded` is the clip after grid_round(). Counts each frame in `frames`. Sets `failed` on the
 * bytes where memory runs out. */
void strip_write(const Strip *strip, const Clip *clip, const Clip *rounded, Tally *frames,
                 Bytes *bytes);
StreamStatus strip_read(const Strip *strip, ByteReader stream, Clip *decoded);

#endif
