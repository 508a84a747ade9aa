/* What a .tsvd file says about its stream. */
#ifndef TSVD_MEDIA_TSVD_HEADER_H
#define TSVD_MEDIA_TSVD_HEADER_H

#include "media/stream.h"

typedef struct {
    StreamInfo info;
    int64_t origin;    /* the first frame's number in the clip that this file is a part of */
    int64_t first_pts; /* known here too, for when the first segment is lost */
} TsvdHeader;

void tsvd_header_put(Bytes *out, const TsvdHeader *header);

/* Checks every field against the limits. The side tracks and the metadata borrow from `in`. */
bool tsvd_header_get(ByteReader in, TsvdHeader *header, Error *error);

/* Fails with the one message for whatever a later release may have added. */
bool tsvd_refuse_newer(const char *what, uint64_t value, Error *error);

#endif
