/* How much an encoder may lose: little by default, or as --crf and --codec-option say. */
#ifndef TSVD_MEDIA_LIBAV_WRITE_QUALITY_H
#define TSVD_MEDIA_LIBAV_WRITE_QUALITY_H

#include "media/libav/write/pixel_choice.h"

/* Whether the codec never loses anything. */
bool codec_is_lossless(const AVCodec *kind);
/* The value of a --codec-option, or NULL. */
const char *quality_option(const SinkSettings *settings, const char *key);

void quality_set(AVCodecContext *codec, const SinkContext *context, Audience audience);
/* After all other settings, which they override. */
bool quality_apply_options(AVCodecContext *codec, const SinkSettings *settings, Error *error);

#endif
