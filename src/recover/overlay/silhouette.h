/* Finds the pixels that lie under one tint. */
#ifndef TSVD_RECOVER_OVERLAY_SILHOUETTE_H
#define TSVD_RECOVER_OVERLAY_SILHOUETTE_H

#include "recover/overlay/cut.h"
#include "recover/overlay/tint.h"

enum { MOST_EDGE_PAIRS = 1500 };

/* Starts as {0}. */
typedef struct {
    Tint tint;
    uint8_t *under;                  /* a map: 1 under the tint */
    EdgePair pairs[MOST_EDGE_PAIRS]; /* an even sample of those across its edge */
    int pair_count, edge_length;
    bool thin;  /* few pixels lie clear of its soft edge */
    float gain; /* by which it makes the picture more likely */
    float fit;  /* tint_explained() of its edge */
} Silhouette;

/* Finds it for the tint that it holds. `costs` is working memory. False where memory runs out. */
bool silhouette_find(Silhouette *silhouette, const PatchSamples *samples, const CutCosts *costs);
void silhouette_free(Silhouette *silhouette);

#endif
