/* What every use of libav shares: its headers, its log, its errors and its versions. */
#ifndef TSVD_MEDIA_LIBAV_COMMON_H
#define TSVD_MEDIA_LIBAV_COMMON_H

#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/pixdesc.h>
#include <stdatomic.h>

#include "media/stream.h"

enum { LIBAV_MOST_THREADS = 16 };

static inline AVRational rational_of(Ratio ratio)
{
    return (AVRational){ratio.num, ratio.den};
}

static inline Ratio ratio_of(AVRational rational)
{
    return (Ratio){rational.num, rational.den};
}

/* Some damage shows only in libav's log. Point the `opaque` of a format or codec context at one of
 * these to learn of it. */
typedef struct {
    atomic_bool raised;
} Complaint;

/* Keeps the log off the terminal. Call before any other use of libav. */
void libav_start(void);

/* Sets "WHAT: libav's text for the status". */
void libav_set_error(Error *error, int status, const char *what);
#define fail_libav(error, status, what) (libav_set_error(error, status, what), error_result())
/* The same with what libav last logged as an error on this thread, which often says more. */
void libav_set_logged_error(Error *error, int status, const char *what);

/* Empty unless the stream has such data. */
ByteReader libav_stream_bytes(const AVStream *stream, enum AVPacketSideDataType type);
/* NULL unless the stream has such data, of at least `size` bytes. */
const void *libav_stream_data(const AVStream *stream, enum AVPacketSideDataType type, size_t size);
bool libav_add_stream_data(AVStream *stream, enum AVPacketSideDataType type, const void *data,
                           size_t size);

/* Gives the codec a padded copy as its extradata. False where memory runs out. */
bool libav_set_setup(AVCodecParameters *codec, ByteReader setup);
/* Fills an empty packet with a copy. False where memory runs out. */
bool libav_fill_packet(AVPacket *packet, ByteReader data);
/* False where memory runs out. */
bool libav_add_tags(AVDictionary **dictionary, ByteReader tags);

/* Ends with AV_PIX_FMT_NONE. NULL where the encoder takes any. */
const enum AVPixelFormat *libav_encoder_formats(const AVCodec *codec);

enum AVFieldOrder libav_field_order(const AVFrame *frame);
void libav_set_field_order(AVFrame *frame, enum AVFieldOrder order);
int64_t libav_frame_duration(const AVFrame *frame);

#endif
