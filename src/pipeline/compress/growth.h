/* Warns, once and as early as it can be told, that a .tsvd file will be larger than its input. */
#ifndef TSVD_PIPELINE_COMPRESS_GROWTH_H
#define TSVD_PIPELINE_COMPRESS_GROWTH_H

#include "pipeline/compress/compress.h"
#include "pipeline/segmenter.h"

/* Starts as {0}, which never warns. */
typedef struct {
    const CompressJob *job;
    const char *input;
    double input_bytes; /* 0 once there is nothing more to say */
    double frames;      /* expected; 0 where not known */
    bool tried;
} Growth;

/* A size target is judged at once. Both arguments are borrowed. */
void growth_watch(Growth *growth, const CompressJob *job, const Source *source);
/* Before a segment is coded to a squared error. For a first one that will take long, codes a
 * few of its frames quickly. */
bool growth_forecast(Growth *growth, const ClipSegment *segment, double squared_error,
                     Error *error);
void growth_check_so_far(Growth *growth, double bytes, int64_t frames);
void growth_check_result(Growth *growth, double bytes);

#endif
