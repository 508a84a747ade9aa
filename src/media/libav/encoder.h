/* Encodes frames with libavcodec, at high quality and to the same bytes at any thread count. */
#ifndef TSVD_MEDIA_LIBAV_ENCODER_H
#define TSVD_MEDIA_LIBAV_ENCODER_H

#include "media/libav/common.h"
#include "media/sink_backend.h"

typedef enum {
    FOR_ANYONE,        /* the pixel format closest to the frames' own */
    FOR_PLAYERS,       /* if the codec is lossy: 4:2:0 of 8 bits, or of 10 for HDR */
    FOR_IMAGE_VIEWERS, /* RGB rather than YUV */
} Audience;

typedef struct {
    AVRational time_base;
    bool global_header;
    Audience audience;
} EncoderRequest;

/* Starts as {0}. */
typedef struct {
    AVCodecContext *codec;
    enum AVPixelFormat packed_format; /* the codec's own, unless that needs recoding */
    AVPacket *packet;
} VideoEncoder;

/* The encoder that the settings name, or the usual one. */
const AVCodec *encoder_find(const SinkSettings *settings, enum AVCodecID usual, Error *error);
/* Sets the context's layout to the one that encoder_send() takes. */
bool encoder_open(VideoEncoder *encoder, const AVCodec *kind, SinkContext *context,
                  const EncoderRequest *request, Error *error);
/* A NULL frame ends the stream. `pts` is in the requested time base. */
bool encoder_send(VideoEncoder *encoder, const Frame *frame, int64_t pts, Error *error);
/* *packet is the encoder's, and NULL while none is ready. */
bool encoder_receive(VideoEncoder *encoder, AVPacket **packet, Error *error);
void encoder_close(VideoEncoder *encoder);

#endif
