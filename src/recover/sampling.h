/* Seeded damage, for experiments. */
#ifndef TSVD_RECOVER_SAMPLING_H
#define TSVD_RECOVER_SAMPLING_H

#include "recover/mask.h"

/* What is kept or lost as one. */
typedef enum {
    PATTERN_PIXELS,  /* all planes of a pixel */
    PATTERN_SAMPLES, /* each sample of each plane; alpha follows the first plane */
    PATTERN_BLOCKS,  /* squares of SAMPLING_BLOCK pixels a side */
    PATTERN_LINES,   /* rows */
    PATTERN_FRAMES,
} SamplingPattern;

/* Indexed by SamplingPattern, and NULL-terminated. */
extern const char *const sampling_pattern_names[];

enum { SAMPLING_BLOCK = 16 };

typedef struct {
    SamplingPattern pattern;
    double rate; /* the share that is kept */
    uint64_t seed;
    /* Draw the first plane only, and apply mask_spread_pixels(): for a mask that will be stored as
     * one gray picture. Otherwise a chroma sample follows its top-left pixel. */
    bool plain;
} Sampling;

/* The mask of frame `index` of a clip of `layout`, which depends on no other frame. At one seed, a
 * higher rate keeps all that a lower one does. NULL where memory runs out. */
Frame *sampling_mask(const Sampling *sampling, const FrameLayout *layout, int64_t index);

#endif
