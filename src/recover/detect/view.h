/* Detection looks at views: 8-bit gray frames of the brightness. */
#ifndef TSVD_RECOVER_DETECT_VIEW_H
#define TSVD_RECOVER_DETECT_VIEW_H

#include <stdbool.h>

/* These hold for both ranges. */
enum { DARKEST = 24, BRIGHTEST = 228 };

/* Whether a level is all but black or white. */
static inline bool is_extreme(float level)
{
    return level <= DARKEST || level >= BRIGHTEST;
}

#endif
