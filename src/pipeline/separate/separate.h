/* Splits one input into a background and a foreground, in overlapping segments. */
#ifndef TSVD_PIPELINE_SEPARATE_SEPARATE_H
#define TSVD_PIPELINE_SEPARATE_SEPARATE_H

#include "media/sink.h"
#include "recover/separation.h"

typedef enum { SEPARATE_AUTO, SEPARATE_STILL, SEPARATE_TNN } SeparateMethod;

typedef struct {
    const char *input;
    const char *background, *foreground; /* either may be NULL */
    SourceSettings source;
    SinkSettings sink;
    SeparateMethod method;
    PcaSettings pca; /* the norm follows from the method, and the modes from the input */
    int segment;     /* frames; 0: by their size */
} SeparateJob;

typedef struct {
    FrameLayout layout; /* in which the split was made */
    int64_t frames, segments;
    PcaNorm norm;
    double lambda; /* of the first segment's first planes */
    PcaResult solver;
} SeparateResult;

bool separate_run(const SeparateJob *job, SeparateResult *result, Error *error);

#endif
