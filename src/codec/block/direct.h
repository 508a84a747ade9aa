/* Codes samples without a transform, each predicted from its neighbours in integers. This is exact
 * on every machine, and reaches errors too small for single precision. */
#ifndef TSVD_CODEC_BLOCK_DIRECT_H
#define TSVD_CODEC_BLOCK_DIRECT_H

#include "codec/method.h"

/* Like CodecMethod's encode(). Integers are always kept exactly. */
bool direct_encode(const Clip *clip, const CodecSettings *settings, Bytes *payload, Clip *decoded,
                   CodecResult *result, Error *error);
/* Reads what follows the flags. */
bool direct_decode(ByteReader payload, Clip *decoded, Error *error);

#endif
