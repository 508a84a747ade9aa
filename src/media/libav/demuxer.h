/* Opens a container with libavformat, picks its video, and queues its audio on the way. */
#ifndef TSVD_MEDIA_LIBAV_DEMUXER_H
#define TSVD_MEDIA_LIBAV_DEMUXER_H

#include "media/libav/common.h"
#include "media/source_backend.h"

typedef struct {
    int stream_index;
    bool started;
    int64_t last_pts, next_pts;
    int64_t offset; /* bridges a clock that starts again */
} AudioClock;

/* Starts as {0}, and must stay where it is. */
typedef struct {
    SourceContext *context;
    AVFormatContext *format;
    AVIOContext *io;
    AVStream *video;
    Complaint complaint;
    AudioClock clocks[STREAM_MOST_TRACKS];
    uint8_t *setups[STREAM_MOST_TRACKS]; /* copies, as libav may replace its own while reading */
    int64_t audio_end;                   /* later audio is not queued; in the video's time base */
    bool ended;
} Demuxer;

/* Describes the audio in the context's info. */
bool demuxer_open(Demuxer *demuxer, SourceContext *context, Error *error);
/* Gives the next video packet, which the caller frees, or NULL at the end. */
bool demuxer_read(Demuxer *demuxer, AVPacket **packet, Error *error);
/* Skips video until all audio that starts before `pts` is queued. */
bool demuxer_finish_audio(Demuxer *demuxer, int64_t pts, Error *error);
void demuxer_close(Demuxer *demuxer);

#endif
