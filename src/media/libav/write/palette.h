/* Reduces a picture to 256 colours, for GIF. One that has fewer keeps them exactly. */
#ifndef TSVD_MEDIA_LIBAV_WRITE_PALETTE_H
#define TSVD_MEDIA_LIBAV_WRITE_PALETTE_H

#include "media/libav/common.h"

/* Fills a PAL8 picture from a frame of 8-bit RGB or RGBA, in which alpha below a half is
 * transparent. False where memory runs out. */
bool palette_pack(const Frame *frame, AVFrame *picture);

#endif
