/* Overlays are sought in patches: the user's box and a margin around it, cut from a frame as 8-bit
 * luma and two colour differences, all at full size. */
#ifndef TSVD_RECOVER_OVERLAY_PATCH_H
#define TSVD_RECOVER_OVERLAY_PATCH_H

#include "recover/detect/picture.h"
#include "recover/detect/view.h"

enum { PATCH_CHANNELS = 3, PATCH_NEUTRAL = 128 };

typedef struct {
    int left, top; /* in the frame */
    int width, height, pixels;
    Area box;           /* in the patch */
    float black, white; /* as luma */
} PatchShape;

/* `box` must reach into the frame. */
PatchShape patch_shape(const FrameLayout *layout, Area box);
/* NULL where memory runs out. */
Frame *patch_cut(const PatchShape *shape, LevelScale scale, const Frame *frame);
/* What a colour of a patch is in one plane of a frame. It may be a share of a colour: `weight`
 * times it. */
float patch_colour_in_plane(const FrameLayout *layout, int plane,
                            const float colour[static PATCH_CHANNELS], float weight);

static inline uint8_t *patch_channel(const PatchShape *shape, const Frame *patch, int channel)
{
    return (uint8_t *)patch->data + (size_t)channel * shape->pixels;
}

#endif
