/* The scale of a clip's samples, which turns a PSNR or an RSE into a squared error. */
#ifndef TSVD_MEASURE_LEVELS_H
#define TSVD_MEASURE_LEVELS_H

#include "frame/frame.h"

typedef struct {
    double samples, energy;
    double peak; /* as quality_peak() has it */
    bool finite; /* no NaN, no infinity, and no value too large to square */
} ClipLevels;

ClipLevels clip_levels(const Clip *clip);

#endif
