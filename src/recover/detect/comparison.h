/* Lays the pictures before and after over the one between them, along the scene's motion and in
 * its light. Damage that lasts one picture is what then differs from both. */
#ifndef TSVD_RECOVER_DETECT_COMPARISON_H
#define TSVD_RECOVER_DETECT_COMPARISON_H

#include "recover/detect/picture.h"

enum { SIDES = 2 };

typedef struct {
    int width, height;
    const uint8_t *own;
    const uint8_t *others[SIDES]; /* as they are */
    const uint8_t *aligned[SIDES];
    bool one_sided; /* at a cut or an end, one neighbour stands for both */
    bool drawn;
    float noise;     /* the usual difference from an aligned neighbour, as a deviation */
    uint8_t *spikes; /* how far each pixel lies outside the range of the two aligned ones */
    uint8_t *memory;
} Comparison;

/* False where memory runs out. */
bool comparison_allocate(Comparison *comparison, int width, int height);
void comparison_free(Comparison *comparison);

/* Either neighbour may be NULL. False if there is nothing to compare with. */
bool comparison_make(Comparison *comparison, const SearchPicture *picture, const uint8_t *before,
                     const uint8_t *after);

/* Whether the picture is drawn, or this area of it. */
bool comparison_is_drawn(const Comparison *comparison, Area area);

#endif
