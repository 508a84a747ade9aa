/* Small synthetic clips of any layout. */
#ifndef TSVD_TESTS_FOOTAGE_H
#define TSVD_TESTS_FOOTAGE_H

#include "frame/frame.h"

typedef struct {
    double speed_x, speed_y; /* samples a frame */
    double noise;            /* its deviation, against a texture of about +-1 */
    int cut;                 /* the first frame of another scene; 0 for none */
    double offset, scale;    /* of float samples; integers fill most of their range */
} Footage;

/* A smooth random texture that moves. The planes are alike but not equal. */
Clip footage_clip(const FrameLayout *layout, int frames, Footage footage);

#endif
