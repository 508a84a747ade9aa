/* Picks a container's video and side tracks, and reads their packets on one clock. */
#ifndef TSVD_MEDIA_LIBAV_READ_DEMUXER_H
#define TSVD_MEDIA_LIBAV_READ_DEMUXER_H

#include "media/libav/read/clock.h"
#include "media/libav/read/container.h"
#include "media/libav/read/track_reader.h"

/* Starts as {0}, and must stay where it is. */
typedef struct {
    SourceContext *context;
    InputContainer container;
    AVStream *video;
    TrackReader tracks[STREAM_MOST_TRACKS];
    Clock clock;
    unsigned streams_known; /* any beyond them starts in mid-file */
    double picture_seconds; /* the stored time of the last video packet */
    bool holds_images;      /* each video packet is a file of its own */
    AVPacket *first_image;
    bool exhausted, warned_of_images;
} Demuxer;

/* Sets the side tracks, the time base and the frame rate in the context's info. */
bool demuxer_open(Demuxer *demuxer, SourceContext *context, Error *error);
/* Gives the next video packet, which the caller frees, or NULL at the end. Side packets go to the
 * context on the way. */
bool demuxer_read(Demuxer *demuxer, AVPacket **packet, Error *error);
/* Skips video until all side packets that start before `pts` are queued. */
bool demuxer_finish_tracks(Demuxer *demuxer, int64_t pts, Error *error);
void demuxer_close(Demuxer *demuxer);

#endif
