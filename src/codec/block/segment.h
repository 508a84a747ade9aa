/* All that a transform-coded segment says besides its tiles, and the way from tiles to frames. */
#ifndef TSVD_CODEC_BLOCK_SEGMENT_H
#define TSVD_CODEC_BLOCK_SEGMENT_H

#include "base/limits.h"
#include "codec/block/filter/aligned_filter.h"
#include "codec/block/intra_kernels.h"
#include "codec/block/sample_map.h"
#include "codec/block/tile_bases.h"

enum {
    STEP_OFFSET_UNIT = 8, /* this much halves a band's step */
    STEP_OFFSET_LIMIT = 127,
    UPDATE_BITS = 4,
    UPDATE_UNIT = 1 << UPDATE_BITS,
    MOST_STRIPES = LIMIT_SIDE / ROOT_SIDE,
};

#define LEAST_STEP 0x1p-16f
#define MOST_STEP 0x1p20f

typedef struct {
    TileBases bases;
    FrameLayout layout;
    Hierarchy tree;
    int stripe_roots; /* a stripe's height, in rows of roots of the smallest plane */
    bool large_networks;
    float step;
    int step_offsets[HIERARCHY_MOST_FRAMES];
    bool local_steps; /* each tile's step follows from `reliance` */
    float *reliance;
    int updates[HIERARCHY_MOST_LEVELS]; /* the strength of each level's update step */
    SampleMap map;
    MotionField *fields;
    Patch *patches; /* each frame's stripes */
    int patch_count;
    Filters root_filters, frame_filters; /* the second only in older files */
    AlignedFilters aligned_filters;
    Stack decoded;
    Stack scratch; /* a frame for each thread */
    DenseFlows flows;
} BlockSegment;

/* The caller fills in the rest. NULL on failure. */
BlockSegment *segment_new(const FrameLayout *layout, int frames, int root, int stripe_roots,
                          Error *error);
/* Allocates `decoded`, `scratch`, `flows` and `reliance`. */
bool segment_allocate(BlockSegment *segment, Error *error);
void segment_free(BlockSegment *segment);

static inline DecodedFrames segment_decoded(const BlockSegment *segment)
{
    return (DecodedFrames){&segment->decoded, segment->fields, &segment->flows};
}

int segment_stripes(const BlockSegment *segment);
Patch *segment_patch(const BlockSegment *segment, int frame, int stripe);
float segment_step(const BlockSegment *segment, int frame);
/* What a frame's squared error is multiplied by when its light is put back. */
float segment_error_gain(const BlockSegment *segment, int frame);
/* What a band's step is multiplied by in one tile. */
float segment_step_factor(const BlockSegment *segment, int frame, const BlockPicture *plane,
                          Square tile);

typedef struct {
    int top, bottom;
} StripeRows;

StripeRows segment_rows(const BlockSegment *segment, int stripe, const BlockPicture *plane);

/* Rows above `top` belong to another stripe, and are not read. */
void border_read(Border *border, const BlockPicture *picture, int top, Square tile);
/* Draws a tile into `picture`, whose samples there are 0 unless the band is intra. */
void segment_draw_tile(const BlockSegment *segment, int frame, int top, const BlockTile *tile,
                       const int32_t *levels, const BlockPicture *picture);
/* Makes a band from its patches, in the place of frame `host` of `decoded`. The root uses
 * `scratch`. */
void segment_draw_band(const BlockSegment *segment, int frame, int host);

#endif
