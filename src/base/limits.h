/* What any input may declare. Checked before anything is allocated; tsvd(1) states them. */
#ifndef TSVD_BASE_LIMITS_H
#define TSVD_BASE_LIMITS_H

enum {
    LIMIT_SIDE = 32768,
    LIMIT_FRAME_PIXELS = 1 << 27, /* 16384 x 8192, four times 8K */
    LIMIT_FRAME_SAMPLES = 1 << 29,
    LIMIT_PLANES = 1 << 16,
    LIMIT_ORDER = 8,
    LIMIT_FRAMES = 1 << 30,
    LIMIT_THREADS = 256,
};

#endif
