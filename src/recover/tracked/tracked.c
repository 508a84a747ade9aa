/* Splits a window into shots, a shot into regions, and a region into groups of planes. */
#include "recover/tracked/tracked.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "motion/scene_cut.h"
#include "recover/tracked/guide.h"
#include "recover/tracked/smooth_fill.h"
#include "recover/tracked/solve.h"

enum { HISTORY = 6, LOOKAHEAD = 6, LONGEST_ADVANCE = 40, SHORTEST_ADVANCE = 12 };
static const double WINDOW_BYTES = 600e6; /* for frames and masks, unless the advance gets short */
static const double VOLUME_BYTES = 700e6; /* a larger region is repaired in parts */

/* Luma, both chroma planes, RGB and alpha each form a group. An array's planes go in runs. */
static PlaneGroup group_at(const FrameLayout *layout, int first)
{
    const int left = layout->planes - first;
    switch (layout->model) {
    case COLOUR_YUV:
        return (PlaneGroup){first, first == 1 ? 2 : 1};
    case COLOUR_RGB:
        return (PlaneGroup){first, first == 0 ? 3 : 1};
    case COLOUR_ARRAY:
        return (PlaneGroup){first, CEIL_DIV(left, CEIL_DIV(left, MOST_CHANNELS))};
    default:
        return (PlaneGroup){first, 1};
    }
}

/* Peak bytes for repairing `area`. Groups after the second are no larger than the first. */
static double area_bytes(const FrameLayout *layout, Area area, int frames,
                         const RecoverSettings *settings)
{
    const Volume lead = volume_shape(layout, group_at(layout, 0), area, frames);
    const double lead_bytes = volume_bytes(&lead) + solve_bytes(&lead, settings);
    if (layout->model != COLOUR_YUV)
        return lead_bytes;
    const Volume chroma = volume_shape(layout, group_at(layout, 1), area, frames);
    return (double)frames * chroma.plane_size * sizeof(float) +
           fmax(lead_bytes, volume_bytes(&chroma) + solve_bytes(&chroma, settings));
}

static Area whole_frame(const FrameLayout *layout)
{
    return (Area){0, 0, layout->width, layout->height};
}

/* The share of the frame that one region may read. It must not depend on the machine. */
static double region_share(const FrameLayout *layout, int frames, const RecoverSettings *settings)
{
    return fmin(VOLUME_BYTES / area_bytes(layout, whole_frame(layout), frames, settings), 1);
}

static RecoverWindow tracked_window(const FrameLayout *layout, Preset preset)
{
    (void)preset;
    const double frames = WINDOW_BYTES / (layout_bytes(layout) + layout_samples(layout));
    const double advance = CLAMP(frames - HISTORY - LOOKAHEAD, SHORTEST_ADVANCE, LONGEST_ADVANCE);
    return (RecoverWindow){HISTORY, (int)advance, LOOKAHEAD};
}

static double tracked_working_memory(const FrameLayout *layout, int frames,
                                     const RecoverSettings *settings)
{
    const Volume lead = volume_shape(layout, group_at(layout, 0), whole_frame(layout), frames);
    return region_share(layout, frames, settings) *
           (area_bytes(layout, whole_frame(layout), frames, settings) + motion_bytes(&lead) +
            smooth_fill_bytes(&lead));
}

/* What a region's first group of planes hands on to the others. */
typedef struct {
    Motion motion;
    float *guide;
} Lead;

static bool repair_group(const Shot *shot, const Region *region, PlaneGroup group, Lead *lead,
                         const RecoverSettings *settings, Error *error)
{
    const FrameLayout *layout = clip_layout(&shot->clip);
    Volume volume;
    bool repaired = volume_load(&volume, shot, group, region->read, error);
    volume.guide = layout_is_chroma(layout, group.first) ? lead->guide : NULL;
    repaired = repaired && solve(&volume, &lead->motion, settings, error);
    if (repaired)
        volume_store(&volume, shot, group, region);
    if (repaired && group.first == 0 && layout->model == COLOUR_YUV) {
        const Volume chroma =
            volume_shape(layout, group_at(layout, 1), region->read, volume.frames);
        lead->guide = guide_from_luma(&volume, &chroma);
        repaired = lead->guide || fail_memory(error);
    }
    volume_free(&volume);
    return repaired;
}

static bool repair_region(const Shot *shot, const Region *region, const RecoverSettings *settings,
                          Error *error)
{
    const FrameLayout *layout = clip_layout(&shot->clip);
    Lead lead = {0};
    bool repaired = true;
    for (int plane = 0; repaired && plane < layout->planes; plane += group_at(layout, plane).count)
        repaired = repair_group(shot, region, group_at(layout, plane), &lead, settings, error);
    motion_free(&lead.motion);
    free(lead.guide);
    return repaired;
}

static Shot shot_part(const Shot *shot, int first, int end)
{
    return (Shot){clip_view(&shot->clip, first, end - first),
                  clip_view(&shot->masks, first, end - first),
                  CLAMP(shot->settled - first, 0, end - first)};
}

static bool find_damage(const Shot *shot, const RecoverSettings *settings, Regions *regions,
                        Error *error)
{
    const FrameLayout *layout = clip_layout(&shot->clip);
    const Shot fresh = shot_part(shot, shot->settled, shot->clip.count);
    const double share = region_share(layout, shot->clip.count, settings);
    return fresh.masks.count == 0 ||
           regions_find(&fresh.masks, share * layout->width * layout->height, regions, error);
}

static bool repair_shot(const Shot *shot, const RecoverSettings *settings, Error *error)
{
    Regions regions = {0};
    bool repaired = find_damage(shot, settings, &regions, error);
    for (int i = 0; repaired && i < regions.count; i++)
        repaired = repair_region(shot, &regions.items[i], settings, error);
    free(regions.items);
    return repaired;
}

static bool repair_window(const Shot *window, const RecoverSettings *settings, Error *error)
{
    const int count = window->clip.count;
    bool *cuts = memory_alloc(count, sizeof *cuts);
    bool repaired =
        cuts ? scene_find_cuts(&window->clip, &window->masks, cuts, error) : fail_memory(error);
    for (int first = 0, end = 1; repaired && end <= count; end++)
        if (end == count || cuts[end]) {
            const Shot shot = shot_part(window, first, end);
            repaired = repair_shot(&shot, settings, error);
            first = end;
        }
    free(cuts);
    return repaired;
}

static bool tracked_complete(Clip *clip, const Clip *masks, const RecoverSettings *settings,
                             RecoverResult *result, Error *error)
{
    const Shot window = {*clip, *masks, settings->settled};
    Regions regions = {0};
    const bool searched = clip->count == 0 || find_damage(&window, settings, &regions, error);
    free(regions.items);
    *result = (RecoverResult){regions.count > 0 ? solve_steps(settings) : 0, true};
    return searched && (regions.count == 0 || repair_window(&window, settings, error));
}

const RecoverMethod tracked_method = {"tracked", tracked_window, tracked_working_memory,
                                      tracked_complete};
