/* How hard the encoder searches. */
#ifndef TSVD_CODEC_BLOCK_EFFORT_H
#define TSVD_CODEC_BLOCK_EFFORT_H

#include "base/preset.h"
#include "codec/block/filter/aligned_fit.h"
#include "codec/block/motion/search.h"
#include "codec/block/tile_choice.h"

typedef struct {
    MotionEffort motion;
    TileEffort tiles;
    AlignedEffort filters; /* without rings, only the root band is filtered */
    /* Quicker ones, which restore no detail, since feedback would undo that. */
    AlignedEffort feedback_filters;
    int first_updated_level;
    int feedback_rounds; /* need all levels updated */
    double motion_slack; /* motion is searched again if the step moves by more than this factor */
    double error_ratio;  /* of the real squared error to a quick estimate in the bands */
    /* While the tiles stay, the error follows the step by this share of the estimates' slope. */
    double kept_tiles_slope;
    double tolerance; /* how far below its goal the squared error may end */
    bool large_networks, local_steps, follows_light, tries_roots;
    bool learns_bases; /* on footage they save nothing */
} BlockEffort;

BlockEffort effort_for(Preset preset, const FrameLayout *layout);

/* Spends its time on the frames that differ most from one root to another. */
MotionEffort effort_for_root_trials(void);

#endif
