/* Entropy coding of quantised terms, in integers only. tsvd-factors(5) specifies it.
 *
 * A run of terms is one stream, which needs no other to decode. */
#ifndef TSVD_CODEC_PAPER_LEVEL_CODER_H
#define TSVD_CODEC_PAPER_LEVEL_CODER_H

#include "base/bytes.h"
#include "codec/paper/quantiser.h"

typedef struct {
    int first, end;
} TermRun;

/* False where memory runs out. */
bool levels_encode(const Quantised *quantised, const Geometry *geometry, TermRun run, Bytes *out);
/* The same. Any bytes give levels within LEVEL_BITS, but too few set in->failed and leave some of
 * them unset. */
bool levels_decode(Quantised *quantised, const Geometry *geometry, TermRun run, ByteReader *in);

#endif
