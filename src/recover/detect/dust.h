/* Finds specks, hairs and blotches that last one picture. */
#ifndef TSVD_RECOVER_DETECT_DUST_H
#define TSVD_RECOVER_DETECT_DUST_H

#include "recover/detect/comparison.h"

typedef struct DustFinder DustFinder;

/* NULL where memory runs out. */
DustFinder *dust_new(int width, int height);
void dust_free(DustFinder *finder);

/* Adds dust marks to `marks`, and returns the evidence of dust. */
int dust_mark(DustFinder *finder, const Comparison *comparison, uint8_t *marks);

#endif
