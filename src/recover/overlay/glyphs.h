/* Gathers the strokes of one ink into glyphs, and keeps those that form lines of text. */
#ifndef TSVD_RECOVER_OVERLAY_GLYPHS_H
#define TSVD_RECOVER_OVERLAY_GLYPHS_H

#include "recover/overlay/strokes.h"

/* Of the steady glyphs that are kept. */
typedef struct {
    int pixels;
    int crossings;  /* the most strokes in one row */
    int height;     /* the rows that have many */
    float contrast; /* the mean */
    float purity;   /* their share of all pixels of that colour around them */
    float strays;   /* strokes of that ink that run out of the box, over their size */
    Area bounds;
} TextLayout;

typedef struct GlyphFinder GlyphFinder;

/* NULL where memory runs out. */
GlyphFinder *glyphs_new(const PatchShape *shape);
void glyphs_free(GlyphFinder *finder);

/* Sets the pixels of the glyphs to 1 in `inked`, and the others to 0. */
TextLayout glyphs_find(GlyphFinder *finder, const StrokeMaps *maps, const Ink *ink, uint8_t *inked);

#endif
