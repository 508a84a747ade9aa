/* RSE, PSNR and SSIM of a stream of frames against its reference. */
#ifndef TSVD_MEASURE_QUALITY_H
#define TSVD_MEASURE_QUALITY_H

#include "frame/frame.h"

/* Sums over some samples. They add up, so any part of a clip can be pooled. */
typedef struct {
    double samples;
    double squared_error;
    double energy;                 /* of the reference */
    double ssim_sum, ssim_samples; /* each plane's mean SSIM, weighted by its samples */
} ErrorSums;

void error_sums_add(ErrorSums *total, const ErrorSums *part);
/* These three are not finite where the error or the reference is zero, or nothing was measured. */
double error_rse_db(const ErrorSums *sums);
double error_psnr_db(const ErrorSums *sums, double peak);
double error_ssim(const ErrorSums *sums);

/* Over all samples of two frames of one layout, without SSIM. */
ErrorSums frame_error(const Frame *reference, const Frame *test);

typedef struct {
    ErrorSums all, missing;
} FrameError;

/* Starts as {.with_ssim = ...}. */
typedef struct {
    bool with_ssim;
    FrameLayout layout;
    ErrorSums all;
    ErrorSums missing; /* under the masks */
    ErrorSums *planes;
    FrameError *frames;
    size_t frame_count, frame_capacity;
    double least, most; /* of a float reference */
} Quality;

/* `mask` may be NULL. Samples that are not finite in the reference are left out. */
bool quality_add(Quality *quality, const Frame *reference, const Frame *test, const Frame *mask,
                 Error *error);
/* PSNR's peak: the largest integer sample, or for floats the reference's largest magnitude. */
double quality_peak(const Quality *quality);
void quality_free(Quality *quality);

#endif
