/* A frame together with its mask. */
#ifndef TSVD_RECOVER_MASKED_FRAME_H
#define TSVD_RECOVER_MASKED_FRAME_H

#include "measure/scene_cut.h"

/* Both are borrowed. The mask may be NULL where all is known. */
typedef struct {
    const Frame *frame, *mask;
} MaskedFrame;

static inline bool shows_other_scene(MaskedFrame a, MaskedFrame b)
{
    SceneThumbnail first, second;
    scene_thumbnail(a.frame, a.mask, &first);
    scene_thumbnail(b.frame, b.mask, &second);
    return scene_differs(&first, &second);
}

#endif
