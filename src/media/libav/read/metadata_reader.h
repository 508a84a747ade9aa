/* Gathers a file's tags, chapters and attachments from libav. */
#ifndef TSVD_MEDIA_LIBAV_READ_METADATA_READER_H
#define TSVD_MEDIA_LIBAV_READ_METADATA_READER_H

#include "media/libav/common.h"

/* Those of a stream, or with NULL of the file. Tags that describe only how this very file is
 * stored, such as its encoder and its length, would be wrong for any other and are left out. */
void metadata_read_tags(Bytes *tags, const AVFormatContext *format, const AVStream *stream);

/* Whether the stream is no track, but something that metadata_read() takes. */
bool metadata_is_stream(const AVStream *stream);
/* `origin` is the stored time, in nanoseconds, that becomes 0. */
void metadata_read(MetadataStore *store, const AVFormatContext *format, const AVStream *video,
                   int64_t origin);
/* Adds what the decoder found in the first picture. */
void metadata_read_picture(MetadataStore *store, const AVFrame *picture, bool is_image);

#endif
