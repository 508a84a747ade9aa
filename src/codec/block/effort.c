#include "codec/block/effort.h"

enum { SMALL_FRAME = 512 * 384, NEVER = HIERARCHY_MOST_LEVELS + 1 };

/* Each preset has its own row on large frames, and on small frames all but the fastest have the
 * next one. */
static const Effort efforts[] = {
    {.motion = {.least_log = 4,
                .full_rows_log = 3,
                .error_weight = 0.45f,
                .quiet = 0.04f,
                .first_refined_level = NEVER},
     .tiles = {.least_log = 3,
               .bases = 1,
               .mode_stride = 16,
               .mode_finalists = 1,
               .quiet = 0.4f,
               .settled_log = 5,
               .split_bits = 40},
     .first_updated_level = 1,
     .motion_slack = 3,
     .tolerance = 0.035},
    {.motion = {.least_log = 3,
                .full_rows_log = 5,
                .error_weight = 0.5f,
                .quiet = 0.02f,
                .refinements = 1,
                .first_refined_level = 3},
     .tiles = {.least_log = 2,
               .bases = BASIS_COUNT,
               .mode_stride = 4,
               .mode_finalists = 1,
               .quiet = 0.2f,
               .settled_log = 6,
               .split_bits = 20},
     .first_updated_level = 1,
     .motion_slack = 2.2,
     .tolerance = 0.008},
    {.motion = {.least_log = 3,
                .full_rows_log = ROOT_LOG,
                .thorough = true,
                .error_weight = 1,
                .refinements = 1},
     .tiles = {.least_log = 2,
               .bases = BASIS_COUNT,
               .mode_stride = 2,
               .mode_finalists = 2,
               .settled_log = NEVER},
     .feedback_rounds = 2,
     .learns_bases = true,
     .motion_slack = 1.4,
     .tolerance = 0.004},
    {.motion = {.least_log = 3,
                .full_rows_log = ROOT_LOG,
                .thorough = true,
                .error_weight = 1,
                .refinements = 3},
     .tiles = {.least_log = 2,
               .bases = BASIS_COUNT,
               .mode_stride = 1,
               .mode_finalists = 4,
               .settled_log = NEVER},
     .feedback_rounds = 5,
     .learns_bases = true,
     .motion_slack = 1.25,
     .tolerance = 0.003},
};

Effort effort_for(Preset preset, const FrameLayout *layout)
{
    const bool small = layout->width * layout->height <= SMALL_FRAME;
    return efforts[preset == PRESET_FAST ? 0 : (int)preset + small];
}
