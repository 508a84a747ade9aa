/* How the picture is to be viewed, as 360-degree or 3-D video, on its way from and to libav. */
#ifndef TSVD_MEDIA_LIBAV_PROJECTION_H
#define TSVD_MEDIA_LIBAV_PROJECTION_H

#include "media/libav/common.h"

void projection_read(Bytes *attachments, const AVStream *video);
/* False where memory runs out. */
bool projection_write(ByteReader attachments, AVStream *video);

#endif
