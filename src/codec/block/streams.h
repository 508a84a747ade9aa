/* What both modes of a payload share: its flags, and streams that are coded side by side. */
#ifndef TSVD_CODEC_BLOCK_STREAMS_H
#define TSVD_CODEC_BLOCK_STREAMS_H

#include "base/bytes.h"
#include "base/error.h"

/* The flags that a payload starts with. */
enum {
    TOOL_DIRECT = 1,
    TOOL_LEARNED_TILE_BASES = 2,
    TOOL_ROOT_FILTERS = 4,
    TOOL_FRAME_FILTERS = 8,
    TOOL_ALIGNED_FILTERS = 16,
    TOOL_LARGE_NETWORKS = 32,
    TOOL_LOCAL_STEPS = 64,
    TOOL_LIGHTING = 128,
    TOOLS_KNOWN = 255
};

/* From the best to the worst. */
typedef enum { STREAM_DONE, STREAM_DAMAGED, STREAM_OUT_OF_MEMORY } StreamStatus;

/* Whether the status is STREAM_DONE; otherwise fills the error. */
bool stream_check(StreamStatus status, Error *error);

/* Appends the streams, which end the payload, and frees them. */
bool streams_join(Bytes *streams, int count, Bytes *payload, Error *error);
/* False if they do not fit in what is left of the payload. */
bool streams_split(ByteReader *payload, ByteReader *streams, int count);

#endif
