/* The bytes of a segment coded by a method of the paper. tsvd-factors(5) specifies them. */
#ifndef TSVD_CODEC_PAPER_PAYLOAD_H
#define TSVD_CODEC_PAPER_PAYLOAD_H

#include "base/bytes.h"
#include "codec/paper/quantiser.h"

/* Appends to `out`. */
bool payload_write(Bytes *out, const Geometry *geometry, const Quantised *quantised, Error *error);

/* Fills the samples of `decoded`. Safe on any bytes. */
bool payload_decode(ByteReader payload, Truncation truncation, Clip *decoded, Error *error);

#endif
