/* Writes a .tsvd file from coded segments and side packets, front to back. */
#ifndef TSVD_MEDIA_TSVD_WRITER_H
#define TSVD_MEDIA_TSVD_WRITER_H

#include <stdio.h>

#include "media/tsvd/segment.h"

typedef struct TsvdWriter TsvdWriter;

/* `file` stays the caller's, and so does naming it in errors. `info` must last until the first
 * segment is written. `origin` is the first frame's number in the clip that it comes from. */
TsvdWriter *tsvd_writer_open(FILE *file, const StreamInfo *info, int64_t origin, Error *error);
void tsvd_writer_close(TsvdWriter *writer);

/* Copies the packet, to be stored with the next segment. It must not belong to a later one. */
bool tsvd_write_packet(TsvdWriter *writer, const SidePacket *packet, Error *error);
bool tsvd_write_segment(TsvdWriter *writer, const TsvdSegment *segment, Error *error);
/* The same, with the timestamps of the frames that `payload` was made from. */
bool tsvd_write_clip(TsvdWriter *writer, const Clip *clip, const CodecMethod *method,
                     const Bytes *payload, Error *error);
bool tsvd_writer_finish(TsvdWriter *writer, Error *error);

/* Written so far: in all, and in packet records. */
int64_t tsvd_writer_bytes(const TsvdWriter *writer);
int64_t tsvd_writer_audio_bytes(const TsvdWriter *writer);

#endif
