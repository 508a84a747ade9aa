/* Finds a segment's aligned filters. */
#ifndef TSVD_CODEC_BLOCK_FILTER_ALIGNED_FIT_H
#define TSVD_CODEC_BLOCK_FILTER_ALIGNED_FIT_H

#include "codec/block/segment.h"

typedef struct {
    int rings;              /* of neighbours; 0: there are no aligned filters */
    int reach, flow_rounds; /* in time */
    double ring_price;      /* the share of the squared error that a ring must take off */
    double time_price;      /* 1 drops the terms that are slow for what they save, and 0 none */
    bool restores_detail;   /* at a small price in error; only in the luma of YUV */
} AlignedEffort;

/* Needs all frames, unfiltered, in the segment, and leaves it ready to filter them. */
bool fit_aligned_filters(BlockSegment *segment, const Clip *clip, const AlignedEffort *effort,
                         Error *error);

#endif
