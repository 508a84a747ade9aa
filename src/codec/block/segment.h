/* All that a transform-coded segment says besides its tiles, and the way from tiles to frames. */
#ifndef TSVD_CODEC_BLOCK_SEGMENT_H
#define TSVD_CODEC_BLOCK_SEGMENT_H

#include "base/limits.h"
#include "codec/block/intra_kernels.h"
#include "codec/block/post_filter.h"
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
    float step;
    int step_offsets[HIERARCHY_MOST_FRAMES];
    int updates[HIERARCHY_MOST_LEVELS]; /* the strength of each level's update step */
    SampleMap map;
    MotionField *fields;
    Patch *patches; /* each frame's stripes */
    int patch_count;
    Filters root_filters, frame_filters;
    Stack decoded;
    Stack scratch; /* a frame for each thread */
} Segment;

/* The caller fills in the rest. NULL on failure. */
Segment *segment_new(const FrameLayout *layout, int frames, int root, int stripe_roots,
                     Error *error);
/* Allocates `decoded` and `scratch`. */
bool segment_allocate(Segment *segment, Error *error);
void segment_free(Segment *segment);

int segment_stripes(const Segment *segment);
Patch *segment_patch(const Segment *segment, int frame, int stripe);
float segment_step(const Segment *segment, int frame);

typedef struct {
    int top, bottom;
} Rows;

Rows segment_rows(const Segment *segment, int stripe, const Picture *plane);

/* Rows above `top` belong to another stripe, and are not read. */
void border_read(Border *border, const Picture *picture, int top, Square tile);
/* Draws a tile into `picture`, whose samples there are 0 unless the band stands alone. */
void segment_draw_tile(const Segment *segment, int frame, int top, const Tile *tile,
                       const int32_t *levels, const Picture *picture);
/* Makes a band from its patches, in the place of frame `host` of `decoded`. The root uses
 * `scratch`. */
void segment_draw_band(const Segment *segment, int frame, int host);

#endif
