/* The error of a decoded segment. */
#ifndef TSVD_CODEC_BLOCK_CLIP_ERROR_H
#define TSVD_CODEC_BLOCK_CLIP_ERROR_H

#include "measure/quality.h"
#include "motion/hierarchy.h"

/* Of at most HIERARCHY_MOST_FRAMES frames. */
static inline double clip_squared_error(const Clip *clip, const Clip *decoded)
{
    double errors[HIERARCHY_MOST_FRAMES], sum = 0;
#pragma omp parallel for schedule(dynamic)
    for (int frame = 0; frame < clip->count; frame++)
        errors[frame] = frame_error(clip->frames[frame], decoded->frames[frame]).squared_error;
    for (int frame = 0; frame < clip->count; frame++)
        sum += errors[frame];
    return sum;
}

#endif
