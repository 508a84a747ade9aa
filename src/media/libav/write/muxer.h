/* An output file of libavformat, and the writing of packets to it. */
#ifndef TSVD_MEDIA_LIBAV_WRITE_MUXER_H
#define TSVD_MEDIA_LIBAV_WRITE_MUXER_H

#include "media/libav/write/formats.h"

/* Starts as {0}. */
typedef struct {
    const SinkContext *context;
    AVFormatContext *format;
    const FormatTraits *traits;
    bool is_seekable;
    AVDictionary *options; /* for the header */
    int64_t last_dts[1 + STREAM_MOST_TRACKS];
} Muxer;

/* Opens the file. The video's stream and the side tracks' are added next, then any others. */
bool muxer_open(Muxer *muxer, const SinkContext *context, const AVOutputFormat *format,
                Error *error);
bool muxer_is(const Muxer *muxer, const char *names);
bool muxer_write_header(Muxer *muxer, Error *error);
/* Empties the packet, whose times count in `time_base`. */
bool muxer_write(Muxer *muxer, AVPacket *packet, AVRational time_base, const AVStream *stream,
                 Error *error);
bool muxer_finish(Muxer *muxer, Error *error);
void muxer_close(Muxer *muxer);

#endif
