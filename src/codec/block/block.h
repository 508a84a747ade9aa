/* The default method: a t-SVD of tiles along motion. tsvd-block(5) specifies its payload. */
#ifndef TSVD_CODEC_BLOCK_BLOCK_H
#define TSVD_CODEC_BLOCK_BLOCK_H

#include "codec/method.h"

extern const CodecMethod block_method;

#endif
