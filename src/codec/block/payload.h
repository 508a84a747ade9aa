/* A transform-coded segment as bytes. */
#ifndef TSVD_CODEC_BLOCK_PAYLOAD_H
#define TSVD_CODEC_BLOCK_PAYLOAD_H

#include "codec/block/coder.h"
#include "codec/block/segment.h"
#include "codec/block/streams.h"

bool bands_write(BlockSegment *segment, Bytes *payload, Error *error);
/* Reads what follows the flags. `observer` may be NULL. */
bool bands_decode(ByteReader payload, uint64_t tools, Clip *decoded, const Observer *observer,
                  Error *error);

#endif
