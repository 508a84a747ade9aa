/* Carries a mask over to frames of another size or with other planes. */
#ifndef TSVD_RECOVER_MASK_ADAPT_H
#define TSVD_RECOVER_MASK_ADAPT_H

#include "recover/mask.h"

/* Takes the mask, also on failure, and returns one for frames of `layout`; NULL where memory runs
 * out or the mask is NULL.
 *
 * Planes that correspond keep their own masks. Otherwise a pixel is missing where its luma is, or
 * without luma where any plane is, and the plain rule applies. A resized sample is missing when
 * everything under it is. */
Frame *mask_adapt(Frame *mask, const FrameLayout *layout);

/* Takes the mask likewise, and returns a part of it. Chroma starts at the sample that covers the
 * part's first pixel. */
Frame *mask_crop(Frame *mask, int x, int y, int width, int height);
/* The reverse, for frames of `layout`: all around the part is known. */
Frame *mask_uncrop(Frame *part, int x, int y, const FrameLayout *layout);

/* Replaces the missing samples with means of known ones nearby, so that a filter that reaches over
 * them, such as a scaler, sees nothing of what they held. */
bool mask_paper_over(const Frame *mask, Frame *frame, Error *error);

#endif
