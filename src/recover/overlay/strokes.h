/* What lettering is made of: thin strokes of one ink that stand still for a while. */
#ifndef TSVD_RECOVER_OVERLAY_STROKES_H
#define TSVD_RECOVER_OVERLAY_STROKES_H

#include "recover/overlay/patch.h"

enum { STEADY_REACH = 10 }; /* frames that are looked at before and after */
enum { POLARITIES = 2 * PATCH_CHANNELS, MOST_INKS = 2 * POLARITIES };

/* Strokes are brighter or darker than their ground in one channel. */
typedef struct {
    int channel, sign;
    float colour[PATCH_CHANNELS];
    float contrast, votes;
} Ink;

/* Maps of one patch. */
typedef struct {
    PatchShape shape;
    int radius;         /* strokes are at most twice as wide */
    const Frame *patch; /* borrowed */
    const Frame *const *window;
    int before, after;      /* patches in the window around it */
    uint8_t *past, *future; /* frames for which each pixel is the same */
    uint8_t *steady;
    uint8_t *hats[POLARITIES];
    uint8_t *memory;
} StrokeMaps;

/* False where memory runs out. */
bool strokes_allocate(StrokeMaps *maps, const PatchShape *shape);
void strokes_free(StrokeMaps *maps);
/* Of `window[0]`, which has so many patches before and after it. */
void strokes_measure(StrokeMaps *maps, const Frame *const *window, int before, int after);

/* The contrast of each pixel as part of a stroke of this ink's kind. */
static inline const uint8_t *strokes_hat(const StrokeMaps *maps, const Ink *ink)
{
    return maps->hats[2 * ink->channel + (ink->sign < 0)];
}

/* The commonest colours of steady strokes in the box. Returns their number. */
int strokes_find_inks(const StrokeMaps *maps, Ink inks[static MOST_INKS]);

#endif
