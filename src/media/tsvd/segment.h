/* A coded run of frames, and the body of its record. */
#ifndef TSVD_MEDIA_TSVD_SEGMENT_H
#define TSVD_MEDIA_TSVD_SEGMENT_H

#include "codec/method.h"
#include "media/tsvd/timing.h"

/* Borrows all that it points to. */
typedef struct {
    const CodecMethod *method;
    int frames;
    FrameTime *times;
    ByteReader payload;
} TsvdSegment;

/* All of the body that comes before the payload. */
void tsvd_segment_put_prefix(Bytes *out, const TsvdSegment *segment, Ratio period);

/* The caller sets `frames`, and `times` to room for as many. */
bool tsvd_segment_get(ByteReader body, Ratio period, TsvdSegment *segment, Error *error);

/* Refuses a segment that would pass the memory budget, else fills the empty clip `decoded`. */
bool tsvd_segment_decode(const TsvdSegment *segment, const StreamInfo *info, Clip *decoded,
                         Error *error);

#endif
