/* How long a compression job's segments may be within the memory budget. */
#ifndef TSVD_PIPELINE_COMPRESS_COMPRESS_MEMORY_H
#define TSVD_PIPELINE_COMPRESS_COMPRESS_MEMORY_H

#include "pipeline/compress/compress.h"
#include "pipeline/segmenter.h"

/* Refuses a job that cannot fit, with the flags that would. `expected_frames` may be 0. With
 * `fit_memory` this may lower the thread count. */
bool compress_segment_rule(const CompressJob *job, const StreamInfo *info, int64_t expected_frames,
                           SegmentRule *rule, Error *error);

/* The same refusal, for a clip that proves longer than a `first_only` rule has room for. */
bool compress_refuse_length(const CompressJob *job, const StreamInfo *info, SegmentRule rule,
                            Error *error);

#endif
