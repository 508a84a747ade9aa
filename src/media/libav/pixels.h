/* Moves samples between libav's pixel formats and our planes. */
#ifndef TSVD_MEDIA_LIBAV_PIXELS_H
#define TSVD_MEDIA_LIBAV_PIXELS_H

#include "media/libav/common.h"

/* Sets the planes, their subsampling, type, depth and model. False for a format whose samples are
 * not stored as they are (palettes, bit fields, Bayer patterns), which pixels_recode() takes. */
bool pixels_describe(enum AVPixelFormat format, FrameLayout *layout);
/* The format of a layout, planar where there is one; AV_PIX_FMT_NONE where libav has none. */
enum AVPixelFormat pixels_format_of(const FrameLayout *layout);

/* A format that pixels_describe() takes and that holds all of this picture. */
enum AVPixelFormat pixels_plain_format(const AVFrame *picture);
/* A new picture of the same size in another format, or NULL. */
AVFrame *pixels_recode(const AVFrame *picture, enum AVPixelFormat format);

/* The picture's format must describe the frame's layout. */
void pixels_unpack(const AVFrame *picture, Frame *frame);
/* The same. A picture larger than the frame is filled by repeating the last row and column. */
void pixels_pack(const Frame *frame, AVFrame *picture);

/* Clamps samples that a damaged or careless file has above the peak of their depth. */
void pixels_limit_to_depth(Frame *frame);

#endif
