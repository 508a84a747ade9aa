/* Codes a segment by transforms, at the step that meets its goal. */
#ifndef TSVD_CODEC_BLOCK_ENCODER_H
#define TSVD_CODEC_BLOCK_ENCODER_H

#include "codec/method.h"

/* Like CodecMethod's encode(). */
bool transform_encode(const Clip *clip, const CodecSettings *settings, Bytes *payload,
                      Clip *decoded, CodecResult *result, Error *error);

#endif
