/* The paper's three truncations, as compression methods. */
#ifndef TSVD_CODEC_PAPER_METHODS_H
#define TSVD_CODEC_PAPER_METHODS_H

#include "codec/method.h"
#include "codec/paper/geometry.h"

extern const CodecMethod codec_tsvd, codec_tubal, codec_svd;

/* False for a method that is not one of these. */
bool paper_truncation_of(const CodecMethod *method, Truncation *truncation);

#endif
