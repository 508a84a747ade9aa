/* How Y, U and V stand to R, G and B. */
#ifndef TSVD_FRAME_YUV_H
#define TSVD_FRAME_YUV_H

#include "frame/frame.h"

/* The levels of 8-bit video of limited range; deeper samples have them shifted up. */
enum { VIDEO_BLACK = 16, VIDEO_LUMA_SPAN = 219, VIDEO_GREY = 128, VIDEO_CHROMA_SPAN = 224 };

/* Luma is the sum of R, G and B by these weights. With chroma from -0.5 to 0.5, B less luma is
 * `blue_span` times U, and R less luma is `red_span` times V. */
typedef struct {
    double red, green, blue;
    double red_span, blue_span;
} YuvWeights;

/* YCgCo has no such form, and gets BT.601's: the paper's payloads are decoded with those. */
YuvWeights yuv_weights(ColourMatrix matrix);

#endif
