/* Turns the packets of one of libav's streams into those of a side track, all of one format. */
#ifndef TSVD_MEDIA_LIBAV_READ_TRACK_READER_H
#define TSVD_MEDIA_LIBAV_READ_TRACK_READER_H

#include "media/libav/read/audio_recoder.h"
#include "media/source_backend.h"

/* Starts as {0}, and must stay where it is. */
typedef struct {
    SourceContext *context;
    int index;
    const AVStream *stream;
    Bytes setup, tags; /* copies, as libav may replace its own while reading */
    bool is_dv, is_adts;
    bool started;
    int64_t last_pts, next_pts; /* of the packets that came in */
    double dv_seconds;          /* when the next packet of DV sound starts */
    /* While the format differs from the track's. */
    SideTrack own;
    Bytes own_setup;
    AudioRecoder *recoder;
    bool warned;
} TrackReader;

/* Adds the track to the context's info. */
bool track_reader_open(TrackReader *reader, SourceContext *context, const AVFormatContext *format,
                       const AVStream *stream, Error *error);
/* Whether the track can be described only by its first packet, and does so. */
bool track_reader_needs_packet(const TrackReader *reader);
bool track_reader_describe(TrackReader *reader, const AVPacket *first, Error *error);
/* For a packet as stored: libav mistimes DV sound once its rate changes. */
void track_reader_mend_time(TrackReader *reader, AVPacket *packet, double picture_seconds);
/* For a packet on the clock, or NULL at the end. Adds to the context's packets. */
bool track_reader_push(TrackReader *reader, AVPacket *packet, Error *error);
/* Whether all that starts before `pts`, a time of the video, has been pushed. */
bool track_reader_has_reached(const TrackReader *reader, int64_t pts);
void track_reader_close(TrackReader *reader);

#endif
