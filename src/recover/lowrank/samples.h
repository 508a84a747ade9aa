/* The samples that form one tensor, and what a first pass learns about them. */
#ifndef TSVD_RECOVER_LOWRANK_SAMPLES_H
#define TSVD_RECOVER_LOWRANK_SAMPLES_H

#include "tensor/clip_tensor.h"

/* A run of planes, seen as one picture of `rows` = planes x height. Borrows the clips. */
typedef struct {
    const Clip *clip;
    const Clip *masks; /* may be NULL */
    PlaneRun run;
    int frames, width, height;
    size_t rows, pixels;
    double origin; /* the stored value that counts as 0 */
} Samples;

Samples samples_of(const Clip *clip, const Clip *masks, PlaneRun run);
/* Where a row starts in a frame, in samples. */
size_t samples_offset(const Samples *samples, size_t row);
/* Reads `rows` rows, less the origin and times `scale`, with NaN where a sample is masked or not
 * finite. */
void samples_read(const Samples *samples, int frame, size_t first_row, int rows, double scale,
                  double *out);

/* Starts as {0}. */
typedef struct {
    double known, least, most;
    double scale;  /* a power of two that brings the known samples within -1 to 1 */
    float *means;  /* of each pixel over time, scaled; its neighbours' where it is never known */
    float *counts; /* how often each pixel is known */
    bool *frame_known; /* whether anything is */
} SampleSurvey;

bool survey_samples(SampleSurvey *survey, const Samples *samples, Error *error);
void survey_free(SampleSurvey *survey);
/* Scaled. */
double survey_range(const SampleSurvey *survey);
/* Whether the samples are doubles that share an offset too large for single precision. */
bool survey_needs_doubles(const SampleSurvey *survey, const Samples *samples);
/* An upper bound on what a survey allocates. */
double survey_bytes(const FrameLayout *layout, int frames, PlaneRun run);

#endif
