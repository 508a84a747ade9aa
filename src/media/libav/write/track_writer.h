/* Writes a side track: as it is, or for subtitles in text, in the form that the container has. */
#ifndef TSVD_MEDIA_LIBAV_WRITE_TRACK_WRITER_H
#define TSVD_MEDIA_LIBAV_WRITE_TRACK_WRITER_H

#include "media/libav/write/muxer.h"

/* Starts as {0}. */
typedef struct {
    const SideTrack *track;
    AVStream *stream; /* NULL where the track is left out */
    AVPacket *packet;
    AVCodecContext *decoder, *encoder; /* of subtitles that are converted */
    int64_t next_sample;
    double end_seconds; /* of what is written */
    bool started, warned;
} TrackWriter;

/* Notes in the context's capacity whether the track is kept. */
bool track_writer_open(TrackWriter *writer, Muxer *muxer, SinkContext *context, int index,
                       Error *error);
/* `video_start` is the time of the first frame, in seconds. */
bool track_writer_write(TrackWriter *writer, Muxer *muxer, const SidePacket *side,
                        double video_start, Error *error);
void track_writer_close(TrackWriter *writer);

#endif
