/* Measures one input against another, a frame at a time. */
#ifndef TSVD_PIPELINE_STUDY_CLIP_ERROR_H
#define TSVD_PIPELINE_STUDY_CLIP_ERROR_H

#include "measure/quality.h"
#include "media/source.h"

typedef struct {
    const char *reference, *test;
    const char *mask; /* may be NULL; in step with the reference */
    bool invert_mask;
    SourceSettings source; /* for both */
    int64_t offset;        /* frames to skip in the reference, or if negative in the test clip */
    bool shortest;
} ClipErrorJob;

/* Adds every pair of frames to `quality`. */
bool clip_error_measure(const ClipErrorJob *job, Quality *quality, Error *error);

#endif
