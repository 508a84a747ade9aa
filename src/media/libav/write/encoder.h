/* Encodes frames with libavcodec, at high quality and to the same bytes at any thread count. */
#ifndef TSVD_MEDIA_LIBAV_WRITE_ENCODER_H
#define TSVD_MEDIA_LIBAV_WRITE_ENCODER_H

#include "media/libav/write/pixel_choice.h"

/* Starts as {0}. */
typedef struct {
    AVCodecContext *codec;
    enum AVPixelFormat packed_format; /* the codec's own, unless that needs recoding */
    AVPacket *packet;
    ByteReader profile; /* ICC, for encoders of images; the caller's to set */
} VideoEncoder;

/* The encoder that the settings name, or the usual one. */
const AVCodec *encoder_find(const SinkSettings *settings, enum AVCodecID usual, Error *error);
/* Sets the context's layout and chroma location to those that encoder_send() takes. */
bool encoder_open(VideoEncoder *encoder, const AVCodec *kind, SinkContext *context,
                  const EncoderRequest *request, Error *error);
/* A NULL frame ends the stream. `pts` is in the requested time base. */
bool encoder_send(VideoEncoder *encoder, const Frame *frame, int64_t pts, Error *error);
/* *packet is the encoder's, and NULL while none is ready. */
bool encoder_receive(VideoEncoder *encoder, AVPacket **packet, Error *error);
void encoder_close(VideoEncoder *encoder);

#endif
