/* Seeded textures that can be sampled anywhere, and clips that pan over them. */
#ifndef TSVD_TESTS_SUPPORT_SCENES_H
#define TSVD_TESTS_SUPPORT_SCENES_H

#include "support/testing.h"

#include "frame/frame.h"

enum { SCENE_WAVES = 14 };

typedef struct {
    struct {
        float across, down, phase, height;
    } waves[SCENE_WAVES];
    float speed_x, speed_y; /* of the content, in pixels a frame */
} Scene;

Scene scene_of(uint64_t seed, float speed_x, float speed_y);

/* Between 0 and 1. */
float scene_value(const Scene *scene, float x, float y, int t);

/* Appends `count` frames. Planes show the same texture at different strengths; integers span their
 * range, and floats 0 to 1. */
void scene_film(const Scene *scene, const FrameLayout *layout, int count, Clip *clip);

/* Masks for `clip` in which each sample is known with that chance. */
Clip masks_keeping(const Clip *clip, double share);

#endif
