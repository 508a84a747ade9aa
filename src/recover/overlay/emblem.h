/* An emblem is a fixed opaque logo, of any shape and any number of colours. */
#ifndef TSVD_RECOVER_OVERLAY_EMBLEM_H
#define TSVD_RECOVER_OVERLAY_EMBLEM_H

#include "recover/overlay/enclosure.h"

/* Starts as {0}, which is none. */
typedef struct {
    Frame *look;    /* the patch as it usually is */
    uint8_t *parts; /* a map: 0 outside */
} Emblem;

/* Leaves it {0} if the samples have none in common. False where memory runs out. */
bool emblem_estimate(const PatchHistory *history, Emblem *emblem);
void emblem_free(Emblem *emblem);

bool emblem_shows_in(const Emblem *emblem, const PatchShape *shape, const Frame *patch);
/* Sets its pixels to 1. */
void emblem_cover(const Emblem *emblem, const PatchShape *shape, uint8_t *cover);

#endif
