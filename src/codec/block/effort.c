#include "codec/block/effort.h"

enum { SMALL_FRAME = 512 * 384 };

Effort effort_for(Preset preset, const FrameLayout *layout)
{
    const bool small = layout->width * layout->height <= SMALL_FRAME;
    const Effort efforts[] = {
        {.motion = {4, false, 0, 1, 2},
         .tiles = {3, 6, 1, 16, 1, 40},
         .first_updated_level = 1,
         .motion_slack = 3,
         .tolerance = 0.035},
        {.motion = {3, true, 0, 1, 3},
         .tiles = {2, 6, 1, 4, 1, 20},
         .motion_slack = 1.7,
         .tolerance = 0.008},
        {.motion = {3, true, 1, 1, 3},
         .tiles = {2, 6, BASIS_COUNT, 2, 2, 0},
         .motion_slack = 1.3,
         .tolerance = 0.003},
        {.motion = {3, true, 3, 1, 3},
         .tiles = {2, 6, BASIS_COUNT, 1, 4, 0},
         .motion_slack = 1.2,
         .tolerance = 0.002},
    };
    return efforts[preset == PRESET_FAST ? 0 : (int)preset + small];
}
