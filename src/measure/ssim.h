/* Structural similarity (Wang et al., 2004) at full resolution: a Gaussian window of 11x11 samples
 * and sigma 1.5, at every place where it fits. On a smaller plane the window is cut to fit. */
#ifndef TSVD_MEASURE_SSIM_H
#define TSVD_MEASURE_SSIM_H

#include "frame/frame.h"

/* The mean over one plane whose samples span `range` from `least`. */
bool plane_ssim(const Frame *reference, const Frame *test, int plane, double least, double range,
                double *ssim, Error *error);

#endif
