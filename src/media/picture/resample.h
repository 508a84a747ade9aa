/* Scaling of one plane of floats, which swscale cannot do at an array's own scale. */
#ifndef TSVD_MEDIA_PICTURE_RESAMPLE_H
#define TSVD_MEDIA_PICTURE_RESAMPLE_H

#include <stddef.h>

typedef struct {
    int width, height;
    /* How many samples the picture spans: less than all where odd sides were rounded up. */
    double span_x, span_y;
    /* How far each sample lies from the middle of its cell, in samples. */
    double phase_x, phase_y;
} PlaneSize;

typedef enum {
    RESAMPLE_BICUBIC,
    RESAMPLE_FIELDS, /* bicubic, with each row made from the rows of its own field */
    RESAMPLE_BOX,    /* by whole factors only: repeats samples, which its mean then gives back */
} ResampleKind;

typedef struct PlaneResampler PlaneResampler;

/* NULL where memory runs out. */
PlaneResampler *resampler_new(PlaneSize from, PlaneSize to, ResampleKind kind);
void resampler_run(PlaneResampler *resampler, const float *in, float *out);
void resampler_free(PlaneResampler *resampler);

/* sum += weight * values */
void add_weighted(float *restrict sum, const float *restrict values, float weight, size_t count);

#endif
