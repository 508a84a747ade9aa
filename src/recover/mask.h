/* Masks: frames of layout_of_mask() whose samples are MASK_KNOWN or MASK_MISSING. */
#ifndef TSVD_RECOVER_MASK_H
#define TSVD_RECOVER_MASK_H

#include "frame/frame.h"

enum { MASK_KNOWN, MASK_MISSING };

/* A mask for frames of `layout`, with every sample in one state. NULL where memory runs out. */
Frame *mask_new(const FrameLayout *layout, uint8_t state);
size_t mask_count(const Frame *mask);
bool mask_is_empty(const Frame *mask);
bool mask_is_full(const Frame *mask);
/* Sets every sample to one state. */
void mask_fill(Frame *mask, uint8_t state);
/* Adds the missing samples of `other`, a mask of the same layout. */
void mask_add(Frame *mask, const Frame *other);
/* Keep as missing only what is missing in `other` too, or only what is not. */
void mask_intersect(Frame *mask, const Frame *other);
void mask_subtract(Frame *mask, const Frame *other);
/* Marks a box of pixels, cut to the frame, and every chroma sample that it touches. */
void mask_add_box(Frame *mask, int x, int y, int width, int height);

/* The plain rule: the other planes follow the first, and a subsampled chroma sample is missing
 * when any pixel under it is, so that no missing value leaks. */
void mask_spread_pixels(Frame *mask);
/* The same, but a chroma sample follows its top-left pixel alone. */
void mask_spread_corners(Frame *mask);

/* Overwrites the missing samples: 0, neutral chroma, opaque alpha, or NaN for floats. */
void mask_blank(const Frame *mask, Frame *frame);
/* Makes the whole frame black and opaque. */
void frame_blacken(Frame *frame);

#endif
