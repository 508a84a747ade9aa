/* Follows the lettering in one box through time, and decides frame by frame what to remove. */
#ifndef TSVD_RECOVER_OVERLAY_CAPTIONS_H
#define TSVD_RECOVER_OVERLAY_CAPTIONS_H

#include "recover/overlay/patch.h"

enum { CAPTIONS_DELAY = 32 }; /* later patches that a verdict would like to see, and may */

typedef struct Captions Captions;

/* Peak bytes, with `delay` patches undecided. */
double captions_memory(const PatchShape *shape, int delay);
/* NULL where memory runs out. */
Captions *captions_new(const PatchShape *shape);
void captions_free(Captions *captions);

/* Takes the next patch, also on failure. */
bool captions_observe(Captions *captions, Frame *patch, Error *error);
/* Decides on the oldest undecided patch, and sets what is to be removed from it to 1 in `cover`.
 * `ended`: no patch is still to come. */
bool captions_decide(Captions *captions, bool ended, uint8_t *cover, Error *error);

#endif
