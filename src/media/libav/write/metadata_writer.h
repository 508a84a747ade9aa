/* Gives a muxer the stream's tags, chapters and attachments. */
#ifndef TSVD_MEDIA_LIBAV_WRITE_METADATA_WRITER_H
#define TSVD_MEDIA_LIBAV_WRITE_METADATA_WRITER_H

#include "media/libav/write/muxer.h"

/* False where memory runs out. */
bool metadata_write_track(const Muxer *muxer, AVStream *stream, ByteReader tags, unsigned flags);
/* The same. Narrows the capacity where the format does not know the language. */
bool metadata_write_language(const Muxer *muxer, AVStream *stream, const char *language,
                             Capacity *capacity);

/* Once all tracks are added. Narrows the capacity where one thing rules out another. */
bool metadata_write_before_header(Muxer *muxer, Capacity *capacity, Error *error);
bool metadata_write_after_header(Muxer *muxer, Error *error);
bool metadata_write_before_trailer(Muxer *muxer, Error *error);

#endif
