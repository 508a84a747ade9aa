/* Pastes one or two clean views into a region of a filled frame, as far as the surroundings show
 * that they still fit. */
#ifndef TSVD_RECOVER_RECALL_PASTE_H
#define TSVD_RECOVER_RECALL_PASTE_H

#include "recover/recall/views.h"
#include "recover/tracked/placement.h"

typedef struct {
    const CleanView *own;
    const CleanView *before, *after; /* either may be NULL; the one before must be filled */
    float share; /* the most of the way that a sample moves from its own fill to the views */
    Region region;
    const Frame *target; /* a mask of one plane: missing samples outside it stay as they are */
    const TileResampler *resampler;
} Paste;

double paste_bytes(const FrameLayout *layout, double most_pixels);
/* Writes to `result`, a copy of the own frame. */
bool paste_views(const Paste *paste, Frame *result, Error *error);

#endif
