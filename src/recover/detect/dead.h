/* Finds stuck pixels, rows and columns, from each pixel's mean and spread over a period of frames.
 * Views are 8-bit gray frames. */
#ifndef TSVD_RECOVER_DETECT_DEAD_H
#define TSVD_RECOVER_DETECT_DEAD_H

#include "frame/frame.h"

enum { DEAD_PERIOD = 24 };

typedef struct DeadFinder DeadFinder;

/* NULL where memory runs out. */
DeadFinder *dead_new(int width, int height);
void dead_free(DeadFinder *finder);

/* `view` is NULL for a frame that shows nothing. `hurry` asks for a first verdict before the first
 * period is over. */
void dead_observe(DeadFinder *finder, const Frame *view, bool hurry);
/* Gives a verdict on a last, short period. */
void dead_conclude(DeadFinder *finder);
/* Adds DETECT_DEAD to the pixels that were found stuck and still have their value in this view. */
void dead_mark(const DeadFinder *finder, const Frame *view, uint8_t *found);

#endif
