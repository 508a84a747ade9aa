#include "codec/block/effort.h"

enum {
    TINY_FRAME = 320 * 240,
    SMALL_FRAME = 512 * 384,
    MEDIUM_FRAME = 1024 * 576,
    NEVER = HIERARCHY_MOST_LEVELS + 1,
    NEAR_RINGS = 3
};

static const SearchEffort quick_motion = {
    .least_log = 4, .full_rows_log = 3, .error_weight = 0.45f, .quiet = 0.04f};

static const SearchEffort refined_motion = {.least_log = 3,
                                            .full_rows_log = 5,
                                            .calm_share = 0.2f,
                                            .error_weight = 1.15f,
                                            .knee = 0.07f,
                                            .quiet = 0.03f,
                                            .refinement = {.passes = 1,
                                                           .candidates = 2,
                                                           .search_bits = 44,
                                                           .split_bits = 150,
                                                           .join_bits = 40,
                                                           .weight = 2}};

static SearchEffort wide_motion(int passes, bool far)
{
    return (SearchEffort){.least_log = 3,
                          .full_rows_log = 6,
                          .thorough = true,
                          .error_weight = far ? 1.1f : 1.4f,
                          .knee = 0.07f,
                          .refinement = {.passes = passes,
                                         .candidates = MOTION_CANDIDATES,
                                         .search_bits = 11,
                                         .split_bits = 44,
                                         .join_bits = 100,
                                         .all_variants = true,
                                         .weight = 2}};
}

/* least_log, all_bases, mode_stride, mode_finalists, quiet, skip_log, split_bits */
static const TileEffort quick_tiles = {3, false, 16, 1, 0.4f, 5, 40};
static const TileEffort careful_tiles = {2, true, 4, 1, 0.2f, 6, 8};
static const TileEffort best_tiles = {2, true, 1, 4, 0, NEVER, 0};

static BlockEffort fast_effort(void)
{
    return (BlockEffort){.motion = {quick_motion, quick_motion, 0},
                         .tiles = quick_tiles,
                         .first_updated_level = 1,
                         .motion_slack = 3,
                         .error_ratio = 0.92,
                         .kept_tiles_slope = 0.9,
                         .tolerance = 0.035};
}

/* Tiny frames take little time at any effort. Beyond small ones, feedback is slow for what it
 * saves, and so are refining and updating at the lowest level, which has half the frames. */
static BlockEffort default_effort(int pixels)
{
    const bool tiny = pixels <= TINY_FRAME, small = pixels <= SMALL_FRAME;
    return (BlockEffort){
        .motion = {tiny ? wide_motion(1, false) : refined_motion, wide_motion(1, true), !small},
        .tiles = careful_tiles,
        .filters = {.rings = pixels <= MEDIUM_FRAME ? RINGS : NEAR_RINGS,
                    .ring_price = pixels <= MEDIUM_FRAME ? 0 : 0.006,
                    .time_price = 1,
                    .restores_detail = true},
        .feedback_filters = {.rings = NEAR_RINGS, .time_price = 1},
        .first_updated_level = !small,
        .feedback_rounds = tiny ? 3 : small,
        .motion_slack = 2.2,
        .error_ratio = small ? 0.86 : 0.85,
        .kept_tiles_slope = 0.6,
        .tolerance = small ? 0.012 : 0.018,
        .large_networks = true,
        .local_steps = true,
        .follows_light = true};
}

static BlockEffort best_effort(void)
{
    return (BlockEffort){
        .motion = {wide_motion(2, false), wide_motion(2, true), 0},
        .tiles = best_tiles,
        .filters = {.rings = RINGS,
                    .reach = FLOW_REACH,
                    .flow_rounds = 2,
                    .time_price = 0.1,
                    .restores_detail = true},
        .feedback_filters = {.rings = RINGS, .reach = 2, .flow_rounds = 1, .time_price = 1},
        .tries_roots = true,
        .feedback_rounds = 4,
        .motion_slack = 1.4,
        .error_ratio = 0.8,
        .kept_tiles_slope = 0.6,
        .tolerance = 0.006,
        .large_networks = true,
        .local_steps = true,
        .follows_light = true};
}

MotionEffort effort_for_root_trials(void)
{
    return (MotionEffort){quick_motion, wide_motion(1, true), 0};
}

BlockEffort effort_for(Preset preset, const FrameLayout *layout)
{
    BlockEffort effort = preset == PRESET_FAST   ? fast_effort()
                         : preset == PRESET_BEST ? best_effort()
                                                 : default_effort(layout->width * layout->height);
    effort.learns_bases = effort.feedback_rounds > 0 && layout->model == COLOUR_ARRAY;
    return effort;
}
