#include "codec/block/effort.h"

enum { SMALL_FRAME = 512 * 384 };

Effort effort_for(Preset preset, const FrameLayout *layout)
{
    const bool small = layout->width * layout->height <= SMALL_FRAME;
    const Effort efforts[] = {
        {.motion = {4, 3, false, 0.06f, 0, 1, 3},
         .tiles = {3, 1, 16, 1, 0.4f, 5, 40},
         .first_updated_level = 1,
         .motion_slack = 3,
         .tolerance = 0.035},
        {.motion = {3, 4, 0, 0.03f, 0, 1, 3},
         .tiles = {2, 1, 4, 1, 0.2f, 6, 20},
         .first_updated_level = 1,
         .motion_slack = 2.2,
         .tolerance = 0.008},
        {.motion = {3, 6, true, 0, 1, 1, 2},
         .tiles = {2, BASIS_COUNT, 2, 2, 0, 7, 0},
         .feedback_rounds = 2,
         .motion_slack = 1.4,
         .tolerance = 0.003},
        {.motion = {3, 6, true, 0, 3, 1, 3},
         .tiles = {2, BASIS_COUNT, 1, 4, 0, 7, 0},
         .feedback_rounds = 5,
         .motion_slack = 1.2,
         .tolerance = 0.002},
    };
    return efforts[preset == PRESET_FAST ? 0 : (int)preset + small];
}
