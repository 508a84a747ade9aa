/* How a mask looks in a file.
 *
 * White is missing. A plain mask says that of whole pixels. One that says it plane by plane still
 * looks black and white, and is told from a painted one by values that no brush or lossy codec
 * leaves throughout a frame: chroma of 126 (known) and 130 (missing) only, or RGB of 1 and 254
 * only. An array has a plane for each of the clip's, and is non-zero where that is missing: 255, or
 * 254 if the planes are Y, U and V at full size. */
#ifndef TSVD_MEDIA_MASK_PICTURE_H
#define TSVD_MEDIA_MASK_PICTURE_H

#include "recover/mask.h"

typedef enum {
    MASK_FORM_GRAY,   /* a picture of the first plane only */
    MASK_FORM_COLOUR, /* a picture with the clip's planes, read as plain unless it says otherwise */
    MASK_FORM_ALPHA,  /* transparent is missing; only read */
    MASK_FORM_ARRAY,
    MASK_FORM_LABELS, /* all but black is missing; only read */
} MaskForm;

/* The layout in which masks of a clip are written. */
FrameLayout mask_picture_layout(const FrameLayout *clip, MaskForm form);

/* Whether a picture that was stored without loss numbers or colours its objects, as segmentation
 * tools do: it has black, and few other colours, which are no shades on the way to white. */
bool mask_picture_has_labels(const Frame *picture);

/* These return a new frame, or NULL where memory runs out. A mask that is read has the size and the
 * planes that the file gives it. */
Frame *mask_to_picture(const Frame *mask, MaskForm form);
Frame *mask_from_picture(const Frame *picture, MaskForm form);

#endif
