/* Detection looks at views: 8-bit gray frames of the brightness. */
#ifndef TSVD_RECOVER_DETECT_VIEW_H
#define TSVD_RECOVER_DETECT_VIEW_H

#include "frame/frame.h"

/* These hold for both ranges. */
enum { DARKEST = 24, BRIGHTEST = 228 };

/* Whether a level is all but black or white. */
static inline bool is_extreme(float level)
{
    return level <= DARKEST || level >= BRIGHTEST;
}

/* From stored samples to the levels of a view: (sample - offset) * gain. Starts as {0}. */
typedef struct {
    float gain, offset;
} LevelScale;

/* Call for each frame: that of floats is guessed from the first that is not flat. Only floats need
 * the mask. */
void level_scale_settle(LevelScale *scale, const Frame *frame, const Frame *mask);

/* Where the frame is masked, the view gets levels from nearby. */
bool view_draw(LevelScale scale, const Frame *frame, const Frame *mask, Frame *view, Error *error);

#endif
