/* Gives filled samples the grain that their surroundings have, and that filling averages away. */
#ifndef TSVD_RECOVER_GRAIN_GRAIN_H
#define TSVD_RECOVER_GRAIN_GRAIN_H

#include "frame/frame.h"

/* Whether frame `t` of consecutive frames would get any. Looks at known samples only. */
bool grain_is_present(const Clip *frames, const Clip *masks, int t);

/* For frame `t` of consecutive frames that are filled up to there. Sets `*grainy` to a new copy
 * with grain, or to NULL where the footage is clean. `position`, its place in the stream, is the
 * seed. */
bool grain_apply(const Clip *frames, const Clip *masks, int t, int64_t position, Frame **grainy,
                 Error *error);

#endif
