/* What lettering brings with it: soft edges, an outline, a shadow, or a plate behind it. */
#ifndef TSVD_RECOVER_OVERLAY_HALO_H
#define TSVD_RECOVER_OVERLAY_HALO_H

#include "recover/overlay/patch.h"

/* Sets the inked pixels and their halo to 1 in `cover`. The halo is at most `widest` pixels wide,
 * unless it is a plate. `spare` is one more map. */
void halo_cover(const PatchShape *shape, const Frame *patch, const uint8_t *inked, int widest,
                uint8_t *cover, uint8_t *spare);

#endif
