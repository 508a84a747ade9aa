/* Sharing out the piece of work that notice_piece() has announced. */
#ifndef TSVD_RECOVER_PROGRESS_H
#define TSVD_RECOVER_PROGRESS_H

#include "base/notice.h"

/* From one share of the piece to another. {0} moves nothing. */
typedef struct {
    double from, to;
} ProgressSpan;

static inline ProgressSpan progress_part(ProgressSpan span, double from, double to)
{
    const double length = span.to - span.from;
    return (ProgressSpan){span.from + from * length, span.from + to * length};
}

static inline void progress_reach(ProgressSpan span, double share)
{
    notice_within(progress_part(span, 0, share).to);
}

#endif
