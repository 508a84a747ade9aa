/* The body of the end record: the index, a checksum over all records, and a copy of the header. */
#ifndef TSVD_MEDIA_TSVD_ENDING_H
#define TSVD_MEDIA_TSVD_ENDING_H

#include "media/tsvd/record.h"

/* The body ends with the size of the whole record, by which a reader finds it from behind. */
enum { ENDING_SIZE_BYTES = 4 };

/* Borrows what it points to. */
typedef struct {
    int frames;
    uint32_t chain;
    int64_t last_pts;
    ByteReader index;
    ByteReader header; /* may be empty */
} TsvdEnding;

/* A place between records: the offset at which those of `frame` start. */
typedef struct {
    int frame;
    uint64_t offset;
} IndexPoint;

/* Lists the segment that lies, with its audio, between two points. */
void tsvd_index_put(Bytes *index, IndexPoint start, IndexPoint end);
/* Moves `point` past one segment. False at the end of the index, or for a bad entry. */
bool tsvd_index_step(ByteReader *index, IndexPoint *point);

/* Into an empty `body`. */
void tsvd_ending_put(Bytes *body, const TsvdEnding *ending);
bool tsvd_ending_get(ByteReader body, const RecordHead *head, TsvdEnding *ending);

#endif
