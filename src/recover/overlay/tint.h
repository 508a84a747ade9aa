/* A tint is one colour at one opacity: under it, what is seen is
 * (1 - opacity) * scene + opacity * colour. It shows at its edges, where the scene goes on but what
 * is seen takes a step that the tint explains. */
#ifndef TSVD_RECOVER_OVERLAY_TINT_H
#define TSVD_RECOVER_OVERLAY_TINT_H

#include <float.h>

#include "recover/overlay/patch.h"

typedef struct {
    float opacity, colour[PATCH_CHANNELS];
} Tint;

/* Two pixels on either side of an edge. */
typedef struct {
    int inner, outer;
} EdgePair;

/* Patches from different times. */
typedef struct {
    const PatchShape *shape;
    const Frame *const *patches;
    int count;
} PatchSamples;

enum { SCENE_STEP_SCALE = 4 }; /* levels: smaller differences are noise */

/* How unlikely a difference between nearby pixels of a scene is, summed over the channels. Real
 * scenes have heavy tails: this is log2(1 + step / scale), read off the bits of the float. */
static inline float scene_step_cost(float step)
{
    const union {
        float value;
        int32_t bits;
    } one = {1}, size = {1 + step / SCENE_STEP_SCALE};
    return (float)(size.bits - one.bits) / (1 << (FLT_MANT_DIG - 1));
}

/* For `count` pairs side by side from `pair`, adds what the tint changes in the mean of that cost:
 * if it lies over their inner pixels, and if over their outer ones instead. */
void tint_add_edge_costs(const PatchSamples *samples, const Tint *tint, EdgePair pair, int count,
                         float *if_inner, float *if_outer);

/* How well the tint explains the mean steps of some pairs: 1 if exactly, 0 or less if not at all.
 */
float tint_explained(const PatchSamples *samples, const Tint *tint, const EdgePair *pairs,
                     int count);

typedef enum { TINT_WHITE, TINT_BLACK, TINT_COLOURED, TINT_KINDS } TintKind;

/* For each kind, the tint that explains most of the lasting edges in the box. Its opacity is 0 if
 * it explains too few. False where memory runs out. */
bool tint_guess(const PatchSamples *samples, Tint guesses[static TINT_KINDS]);
/* Improves a tint from pairs across its edges. */
void tint_fit(const PatchSamples *samples, const EdgePair *pairs, int count, TintKind kind,
              Tint *tint);

#endif
