/* Drawing marks on pictures of whole numbers. */
#ifndef TSVD_PIPELINE_PAINT_H
#define TSVD_PIPELINE_PAINT_H

#include "media/stream.h"

typedef enum { PAINT_BLACK, PAINT_YELLOW } Paint;

/* These cut what they draw to the frame, and leave floats and arrays of many planes alone. */
void paint_rectangle(Frame *frame, Rectangle area, Paint paint);
/* A thin rectangle in dashes of both paints, which show on any picture. */
void paint_dashes(Frame *frame, Rectangle line);

#endif
