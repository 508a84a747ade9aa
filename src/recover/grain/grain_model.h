/* Measures the grain of footage: what differs from one frame to the next, and motion does not
 * explain. */
#ifndef TSVD_RECOVER_GRAIN_GRAIN_MODEL_H
#define TSVD_RECOVER_GRAIN_GRAIN_MODEL_H

#include "recover/masked_frame.h"
#include "recover/tracked/regions.h"

/* In the plane's own samples. */
typedef struct {
    float variance;
    float across, down; /* the correlation of neighbours: 0 is fine grain, 0.8 coarse */
    float with_first;   /* the correlation with the first plane, for RGB */
    float roughness;    /* the variance of grain_detail() */
} GrainModel;

/* How a sample stands out from its four neighbours. */
static inline float grain_detail(const float *at, ptrdiff_t stride)
{
    return at[0] - (at[-1] + at[1] + at[-stride] + at[stride]) / 4;
}

bool grain_is_known(const Frame *mask, int plane, Area area);

/* From the known samples of two frames in `area` of a plane. All zeros where too few are known. */
GrainModel grain_measure(MaskedFrame own, MaskedFrame other, int plane, Area area);

#endif
