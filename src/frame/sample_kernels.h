/* Conversions between stored samples and working precision, indexed by SampleType. */
#ifndef TSVD_FRAME_SAMPLE_KERNELS_H
#define TSVD_FRAME_SAMPLE_KERNELS_H

#include <stddef.h>

#include "base/cpu.h"

typedef struct {
    void (*to_floats[4])(const void *samples, size_t count, float *out);
    void (*to_doubles[4])(const void *samples, size_t count, double *out);
    void (*from_floats[4])(const float *values, size_t count, float peak, void *samples);
    void (*from_doubles[4])(const double *values, size_t count, double peak, void *samples);
} SampleKernels;

DECLARE_KERNELS(SampleKernels, sample_kernels)

#endif
