/* Tracks start in the layer's middle frame. Motion uncovers new ground in the other frames, so each
 * of those then starts tracks wherever damage is still bare. */
#include "recover/tracked/tracks.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

static const float BARE = 0.3f; /* cover under which a node starts a track; a full one is 1 */
static const int REACH = 1;     /* samples beyond its own cell in which damage concerns a node */

typedef struct {
    TrackLayer *layer;
    const Volume *volume;
    const ShotMotion *motion;
    int columns, rows;
    FlowVector origin; /* the first node */
    float *cover;      /* by frame and node */
} Planner;

static float *cover_of(const Planner *planner, int t)
{
    return planner->cover + (size_t)(t - planner->layer->first) * planner->columns * planner->rows;
}

/* Shares one unit of cover among the four nodes around `centre`. */
static void add_cover(const Planner *planner, int t, FlowVector centre)
{
    const float scale = 1.0f / planner->layer->grid.spacing;
    const float u = MAX((centre.x - planner->origin.x) * scale, 0);
    const float v = MAX((centre.y - planner->origin.y) * scale, 0);
    const int column = MIN((int)u, planner->columns - 2), row = MIN((int)v, planner->rows - 2);
    const float right = u - column, down = v - row;
    float *cover = cover_of(planner, t) + (ptrdiff_t)row * planner->columns + column;
    cover[0] += (1 - right) * (1 - down);
    cover[1] += right * (1 - down);
    cover[planner->columns] += (1 - right) * down;
    cover[planner->columns + 1] += right * down;
}

/* Keeps the centre of a tile within the picture. */
static FlowVector confined(const Volume *volume, FlowVector point)
{
    return (FlowVector){CLAMP(point.x, PADDING, PADDING + volume->width),
                        CLAMP(point.y, PADDING, PADDING + volume->height)};
}

/* Returns the last frame reached. */
static int extend(const Planner *planner, Placement *path, FlowVector centre, int t, int direction)
{
    const TrackLayer *layer = planner->layer;
    const int end = direction > 0 ? layer->first + layer->count - 1 : layer->first;
    for (; t != end; t += direction) {
        centre = motion_follow(planner->motion, planner->volume, centre, t, direction);
        if (!place_tile(planner->volume, centre, &path[t + direction - layer->first]))
            break;
        add_cover(planner, t + direction, centre);
    }
    return t;
}

static bool start_track(const Planner *planner, int t, FlowVector centre)
{
    TrackLayer *layer = planner->layer;
    Track *tracks =
        memory_grow(layer->tracks, &layer->capacity, layer->track_count + 1, sizeof *tracks);
    if (!tracks)
        return false;
    layer->tracks = tracks;
    Track *track = &tracks[layer->track_count++];
    Placement path[LONGEST_TRACK];
    place_tile(planner->volume, centre, &path[t - layer->first]);
    track->first = extend(planner, path, centre, t, -1);
    track->count = extend(planner, path, centre, t, 1) - track->first + 1;
    memcpy(track->at, &path[track->first - layer->first], track->count * sizeof *path);
    return true;
}

static bool cover_frame(const Planner *planner, int t)
{
    const Volume *volume = planner->volume;
    const int spacing = planner->layer->grid.spacing;
    const float *cover = cover_of(planner, t);
    for (int row = 0; row < planner->rows; row++)
        for (int column = 0; column < planner->columns; column++) {
            if (cover[(ptrdiff_t)row * planner->columns + column] >= BARE)
                continue;
            const FlowVector node = {planner->origin.x + column * spacing,
                                     planner->origin.y + row * spacing};
            const int left = (int)node.x - spacing / 2, top = (int)node.y - spacing / 2;
            const Area cell = {left - REACH, top - REACH, left + spacing + REACH,
                               top + spacing + REACH};
            const FlowVector centre = confined(volume, node);
            const bool outlying =
                2 * MAX(fabsf(centre.x - node.x), fabsf(centre.y - node.y)) > spacing;
            if (!outlying && volume_is_damaged(volume, t, cell) && !start_track(planner, t, centre))
                return false;
        }
    return true;
}

bool layer_plan(TrackLayer *layer, const Volume *volume, const ShotMotion *motion)
{
    const TileGrid grid = layer->grid;
    Planner planner = {.layer = layer,
                       .volume = volume,
                       .motion = motion,
                       .columns = (volume->width + grid.offset_x) / grid.spacing + 2,
                       .rows = (volume->height + grid.offset_y) / grid.spacing + 2,
                       .origin = {PADDING - grid.offset_x, PADDING - grid.offset_y}};
    planner.cover =
        memory_zeroed((size_t)planner.columns * planner.rows, layer->count * sizeof(float));
    layer->track_count = 0;
    bool planned = planner.cover;
    for (int i = 0; planned && i < layer->count; i++) {
        const int outwards = i % 2 ? -(i + 1) / 2 : i / 2;
        const int t = layer->first + layer->count / 2 + outwards;
        planned = t < volume->settled || cover_frame(&planner, t);
    }
    free(planner.cover);
    return planned;
}
