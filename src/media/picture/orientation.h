/* Turns frames upright as a display matrix says. */
#ifndef TSVD_MEDIA_PICTURE_ORIENTATION_H
#define TSVD_MEDIA_PICTURE_ORIENTATION_H

#include "frame/frame.h"

/* Rows and columns are exchanged first, then flipped. The zero value changes nothing. */
typedef struct {
    bool transposed, flip_x, flip_y;
} Orientation;

/* To the nearest quarter turn. `matrix` is libav's 3 x 3, or NULL. */
Orientation orientation_of_matrix(const int32_t *matrix);
/* Clockwise. */
int orientation_degrees(Orientation orientation);
/* Takes the frame. NULL where memory runs out. */
Frame *orientation_apply(Orientation orientation, Frame *frame, bool interlaced);

#endif
