/* One pass of compression over a source. */
#ifndef TSVD_PIPELINE_COMPRESS_COMPRESS_PASS_H
#define TSVD_PIPELINE_COMPRESS_COMPRESS_PASS_H

#include "media/tsvd/writer.h"
#include "pipeline/compress/growth.h"
#include "pipeline/segmenter.h"

/* Borrows all that it points to. */
typedef struct {
    const CompressJob *job;
    Source *source;
    SegmentRule rule;
    Rate *rate;
    Growth *growth;
    /* One of these takes the output. */
    TsvdWriter *writer;
    Sink *sink;
} CompressPass;

/* Replaces what `result` held. Leaves the writer or sink for the caller to finish. */
bool compress_pass(const CompressPass *pass, CompressResult *result, Error *error);

#endif
