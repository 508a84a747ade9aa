/* Fades, flicker and drifting exposure. A gain and a shift for each frame are taken out before the
 * transform and put back after it, so that motion finds the same values in every frame. */
#ifndef TSVD_CODEC_BLOCK_LIGHTING_H
#define TSVD_CODEC_BLOCK_LIGHTING_H

#include "base/bytes.h"
#include "codec/block/motion/hierarchy.h"
#include "frame/frame.h"

enum {
    LIGHT_GAIN_UNIT = 512, /* this much doubles the gain */
    LIGHT_GAIN_LIMIT = 4 * LIGHT_GAIN_UNIT,
    LIGHT_SHIFT_UNIT = 8,
    LIGHT_SHIFT_LIMIT = 1024 * LIGHT_SHIFT_UNIT,
};

/* Starts as {0}, which is steady. */
typedef struct {
    int frames; /* 0 in steady light */
    int gains[HIERARCHY_MOST_FRAMES], shifts[HIERARCHY_MOST_FRAMES];
} Lighting;

static inline bool lighting_suits(const FrameLayout *layout)
{
    return layout->model != COLOUR_ARRAY && !layout_is_float(layout);
}

static inline bool lighting_is_on(const Lighting *lighting)
{
    return lighting->frames > 0;
}

/* shown = gain x coded + shift */
float lighting_gain(const Lighting *lighting, int frame);
float lighting_shift(const Lighting *lighting, int frame);

void lighting_write(const Lighting *lighting, Bytes *bytes);
/* Bad values fail the reader. */
void lighting_read(Lighting *lighting, int frames, ByteReader *reader);

#endif
