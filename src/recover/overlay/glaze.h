/* A glaze is a translucent logo with one opacity and a colour for each pixel, such as a picture
 * that is mixed in. Unlike a tint, it can be estimated only where the scene moves. */
#ifndef TSVD_RECOVER_OVERLAY_GLAZE_H
#define TSVD_RECOVER_OVERLAY_GLAZE_H

#include "recover/overlay/enclosure.h"
#include "recover/overlay/matte.h"

/* The matte stays {0} if there is none. False where memory runs out. */
bool glaze_estimate(const PatchHistory *history, Matte *matte);

#endif
