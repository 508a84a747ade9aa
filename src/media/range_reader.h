/* Reads the asked range of a backend's frames, each with its share of the side packets. */
#ifndef TSVD_MEDIA_RANGE_READER_H
#define TSVD_MEDIA_RANGE_READER_H

#include "media/channel.h"
#include "media/source_backend.h"

/* The first three fields are the caller's to set; the rest start as 0. */
typedef struct {
    const SourceBackend *backend;
    void *state;
    SourceContext *context;

    int64_t position; /* the number of the next frame */
    bool exhausted;
    /* The frame before a gap, and how many stand-ins for the gap are still due. */
    Frame *before_gap;
    int64_t stand_ins, gap_end;
    int64_t even_steps, uneven_steps;
    int64_t start_pts, end_pts; /* of the frames given so far */
} RangeReader;

/* Moves to the start of the range and reads its first frame. Fails where there is none. */
bool range_reader_start(RangeReader *reader, Parcel *parcel, Error *error);
/* Fills an empty parcel. The last one has no frame. */
bool range_reader_next(RangeReader *reader, Parcel *parcel, Error *error);
void range_reader_clear(RangeReader *reader);

#endif
