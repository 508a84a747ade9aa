/* Chooses the form in which an encoder gets its pictures, so that they show as they should. */
#ifndef TSVD_MEDIA_LIBAV_WRITE_PIXEL_CHOICE_H
#define TSVD_MEDIA_LIBAV_WRITE_PIXEL_CHOICE_H

#include "media/libav/common.h"
#include "media/sink_backend.h"

typedef enum {
    FOR_ANYONE,        /* the pixel format closest to the frames' own */
    FOR_PLAYERS,       /* if the codec is lossy: 4:2:0 of 8 bits, or of 10 for HDR */
    FOR_IMAGE_VIEWERS, /* RGB rather than YUV, and no loss where the codec allows */
} Audience;

typedef struct {
    AVRational time_base;
    bool global_header;
    Audience audience;
    bool container_tags_colour;
    bool holds_alpha; /* also that of a lossy codec */
} EncoderRequest;

/* Sets the codec's pixel format, and the context's layout and chroma location. Returns the format
 * into which frames are packed: the codec's own, unless that needs recoding. */
enum AVPixelFormat pixel_choice_make(AVCodecContext *codec, SinkContext *context,
                                     const EncoderRequest *request);

#endif
