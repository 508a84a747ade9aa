/* Finds specks that last one frame. Views are 8-bit gray frames. */
#ifndef TSVD_RECOVER_DETECT_DUST_H
#define TSVD_RECOVER_DETECT_DUST_H

#include "frame/frame.h"

typedef struct DustFinder DustFinder;

/* NULL where memory runs out. */
DustFinder *dust_new(int width, int height);
void dust_free(DustFinder *finder);

/* Marks the specks of `view`. */
void dust_mark(DustFinder *finder, const Frame *before, const Frame *view, const Frame *after,
               Frame *mask);

#endif
