/* Learns the fixed logo in one box, translucent or opaque, from a bounded sample of its patches. */
#ifndef TSVD_RECOVER_OVERLAY_LOGO_H
#define TSVD_RECOVER_OVERLAY_LOGO_H

#include "recover/overlay/emblem.h"
#include "recover/overlay/matte.h"

/* Either part may be none. The emblem is as it looks with the matte taken out. */
typedef struct {
    Matte matte;
    Emblem emblem;
} Logo;

enum { LOGOS_KNOWN = 2 };

/* Starts as {0}. */
typedef struct {
    Clip samples; /* of every `1 << spacing`-th patch */
    int spacing;
    int64_t seen, seen_at_fit; /* patches since the samples were begun */
    bool is_fresh;             /* they were begun after an earlier estimate */
    Logo logos[LOGOS_KNOWN];   /* the newest first: learning runs ahead of removal */
} LogoLearner;

double logo_memory(const PatchShape *shape);
void logo_learner_free(LogoLearner *learner);

/* Takes the next patch, also on failure. */
bool logo_learn(LogoLearner *learner, const PatchShape *shape, Frame *patch, Error *error);
/* Call before the logo is used: it may be needed before it is due to be estimated. */
bool logo_catch_up(LogoLearner *learner, const PatchShape *shape, Error *error);

/* The known matte that a patch shows, and how strongly; NULL if none. */
const Matte *logo_matte_in(const LogoLearner *learner, const PatchShape *shape, const Frame *patch,
                           float *strength);
/* Sets the pixels of the known emblems that a patch shows to 1 in `cover`. */
void logo_cover(const LogoLearner *learner, const PatchShape *shape, const Frame *patch,
                uint8_t *cover);

#endif
