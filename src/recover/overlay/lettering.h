/* Finds opaque text in one patch, and says how sure it is that the text is not part of the scene.
 */
#ifndef TSVD_RECOVER_OVERLAY_LETTERING_H
#define TSVD_RECOVER_OVERLAY_LETTERING_H

#include "recover/overlay/strokes.h"

typedef enum {
    LETTERING_NONE,
    LETTERING_DOUBTFUL,  /* some still strokes */
    LETTERING_PLAUSIBLE, /* it looks like a line of text, or behaves like one */
    LETTERING_PROVEN,    /* both: it comes or goes at once, or the scene moves behind it */
} LetteringProof;

/* Starts as {0}. */
typedef struct {
    LetteringProof proof;
    Ink ink;                /* the main one */
    uint8_t *inked, *cover; /* maps of that ink, and of all that is to be removed; or NULL */
    int size;               /* and bounds of `inked` */
    Area bounds;
} Lettering;

typedef struct LetteringFinder LetteringFinder;

/* NULL where memory runs out. */
LetteringFinder *lettering_finder_new(const PatchShape *shape);
void lettering_finder_free(LetteringFinder *finder);

/* Looks at `window[0]`, which has so many patches before and after it. These two are false where
 * memory runs out. */
bool lettering_find(LetteringFinder *finder, const Frame *const *window, int before, int after,
                    Lettering *lettering);
bool lettering_copy(const Lettering *from, const PatchShape *shape, Lettering *to);
void lettering_free(Lettering *lettering);

/* Whether lettering found in another frame shows in this patch too, if only faintly. */
bool lettering_shows_in(const Lettering *lettering, const PatchShape *shape, const Frame *patch);
bool lettering_is_same_style(const Ink *a, const Ink *b);

#endif
