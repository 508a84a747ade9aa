/* Gives filled samples the grain that their surroundings have, and that filling averages away. */
#ifndef TSVD_RECOVER_GRAIN_GRAIN_H
#define TSVD_RECOVER_GRAIN_GRAIN_H

#include "frame/frame.h"

/* Of consecutive frames: from 0 for clean footage to 1. Looks at known samples only. */
float grain_strength(const Clip *frames, const Clip *masks);

/* A new copy of frame `t`, which is filled, with that share of the grain. `position`, its place in
 * the stream, is the seed. NULL on failure. */
Frame *grain_apply(const Clip *frames, const Clip *masks, int t, int64_t position, float strength,
                   Error *error);

#endif
