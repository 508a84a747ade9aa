/* Estimates the translucent overlay that some patches have in common. */
#ifndef TSVD_RECOVER_OVERLAY_LAYERS_H
#define TSVD_RECOVER_OVERLAY_LAYERS_H

#include "recover/overlay/matte.h"

/* Takes what it finds out of the patches. The matte stays {0} if there is none. False where memory
 * runs out. */
bool layers_estimate(const PatchShape *shape, Clip *patches, Matte *matte);

#endif
