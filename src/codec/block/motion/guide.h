/* A picture in bytes, at half samples and as a thumbnail, on which motion is searched quickly. */
#ifndef TSVD_CODEC_BLOCK_MOTION_GUIDE_H
#define TSVD_CODEC_BLOCK_MOTION_GUIDE_H

#include "codec/block/motion/search.h"

enum { GUIDE_PHASES = 4 };

typedef struct {
    int width, height;
    ptrdiff_t stride;
    uint8_t *phases[GUIDE_PHASES]; /* top left samples; +1 is half right, +2 half down */
    uint8_t *thumbnail;
} Guide;

/* The memory that guide_make() fills. Only a reference needs the half samples. */
size_t guide_bytes(int width, int height, bool is_reference);
Guide guide_make(const SearchFrame *frame, float gain, bool is_reference, uint8_t *memory);

/* Two blocks whose mean is the one at `shift` from (x, y), to a quarter of a sample. */
void guide_sources(const Guide *guide, int x, int y, MotionVector shift, const uint8_t *sources[2]);
/* The best match of a root block on the thumbnails, up to about `range` samples away. */
MotionVector guide_coarse_match(const Guide *guide, const Guide *reference, Square root, int range);
/* About the sum of absolute differences from the means of small blocks. */
double guide_roughness(const Guide *guide);

#endif
