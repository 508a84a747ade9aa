/* Damages one input on purpose, and saves the mask. */
#ifndef TSVD_PIPELINE_REPAIR_SAMPLE_H
#define TSVD_PIPELINE_REPAIR_SAMPLE_H

#include "media/sink.h"
#include "recover/sampling.h"

typedef struct {
    const char *input, *output, *mask_out;
    SourceSettings source;
    SinkSettings sink;
    Sampling sampling; /* `plain` follows from the mask's format */
} SampleJob;

typedef struct {
    FrameLayout layout; /* in which the damage was done */
    int64_t frames;
    double missing_samples;
} SampleResult;

bool sample_run(const SampleJob *job, SampleResult *result, Error *error);

#endif
