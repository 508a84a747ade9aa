/* From each frame to the next, the means of small known cells are paired along the motion, and a
 * robust line through them gives a gain and an offset. A change that the scatter about the line
 * could explain counts as none, so steady light is left exactly alone. The changes are then chained
 * through the shot. */
#include "recover/tracked/light.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "recover/line_fit.h"

enum {
    CELL = 8,
    MOST_CELLS = LINE_FIT_MOST_POINTS,
    FURTHEST_GUESS = 3, /* from known samples, for a sample to count as good as known */
};
/* Dimmer frames are mostly noise, which must not be raised further. */
static const float LEAST_GAIN = 0.125f;

/* Over a cell around `centre` of a padded plane. NaN where it is not known well enough. */
static float cell_mean(const Volume *volume, size_t plane, FlowVector centre)
{
    const float x = centre.x - CELL / 2.0f, y = centre.y - CELL / 2.0f;
    if (!(x >= PADDING && x < PADDING + volume->width - CELL && y >= PADDING &&
          y < PADDING + volume->height - CELL))
        return NAN;
    const float right = x - (int)x, down = y - (int)y;
    float sums[CELL + 1] = {0};
    uint8_t furthest = 0;
    for (int row = 0; row <= CELL; row++) {
        const size_t at = plane + ((int)y + row) * volume->stride + (int)x;
        const float weight = row == 0 ? 1 - down : row == CELL ? down : 1;
        for (int i = 0; i <= CELL; i++) {
            sums[i] += weight * volume->values[at + i];
            furthest = MAX(furthest, volume->distance[at + i]);
        }
    }
    float sum = (1 - right) * sums[0] + right * sums[CELL];
    for (int i = 1; i < CELL; i++)
        sum += sums[i];
    return furthest <= FURTHEST_GUESS ? sum / (CELL * CELL) : NAN;
}

static int cell_spacing(const Volume *volume)
{
    int spacing = CELL;
    while ((volume->width / spacing + 1) * (volume->height / spacing + 1) > MOST_CELLS)
        spacing++;
    return spacing;
}

static void pair_cells(const Volume *volume, const ShotMotion *motion, int from, int to,
                       int channel, LinePoints *points)
{
    const int spacing = cell_spacing(volume);
    points->count = 0;
    for (int y = CELL; y < volume->height; y += spacing)
        for (int x = CELL; x < volume->width; x += spacing) {
            FlowVector centre = {PADDING + x, PADDING + y};
            const float before = cell_mean(volume, volume_offset(volume, from, channel), centre);
            if (isnan(before))
                continue;
            for (int t = from; t < to; t++)
                centre = motion_follow(motion, volume, centre, t, 1);
            const float after = cell_mean(volume, volume_offset(volume, to, channel), centre);
            if (!isnan(after))
                line_points_add(points, before, after);
        }
}

static bool is_blank(const Volume *volume, int t, int channel)
{
    return volume->known[t * volume->channels + channel] == 0;
}

/* The nearest frame in `direction` in which the channel is not blank; -1 where there is none. */
static int next_shown(const Volume *volume, int t, int channel, int direction)
{
    for (t += direction; t >= 0 && t < volume->frames; t += direction)
        if (!is_blank(volume, t, channel))
            return t;
    return -1;
}

static Light *light_of(Light *lights, const Volume *volume, int t, int channel)
{
    return &lights[t * volume->channels + channel];
}

static float gain_left(const Volume *volume, int t, int channel)
{
    return volume->luma_gains[t] / light_of(volume->light, volume, t, channel)->gain;
}

/* The change that leads up to frame `t`. */
static LineFit measure_change(const Volume *volume, const ShotMotion *motion, int t, int channel)
{
    const int from = next_shown(volume, t, channel, -1);
    if (from < 0 || is_blank(volume, t, channel))
        return (LineFit){.slope = 1};
    LinePoints points;
    pair_cells(volume, motion, from, t, channel, &points);
    return volume->is_chroma ? line_fit_with_slope(&points, gain_left(volume, t, channel) /
                                                                gain_left(volume, from, channel))
                             : line_fit(&points);
}

/* Gains have a mean of 1, so that the volume keeps its contrast. */
static void chain_gains(const Volume *volume, const LineFit *changes, int channel, Light *lights)
{
    double gain = 1, mean = 0;
    for (int t = 0; t < volume->frames; t++) {
        gain *= changes[t * volume->channels + channel].slope;
        mean += gain / volume->frames;
    }
    gain = 1;
    for (int t = 0; t < volume->frames; t++) {
        gain *= changes[t * volume->channels + channel].slope;
        const float so_far = light_of(volume->light, volume, t, channel)->gain;
        light_of(lights, volume, t, channel)->gain = fmax(gain / mean, LEAST_GAIN / so_far);
    }
}

/* Makes the centres of each pair of frames meet. */
static void chain_offsets(const Volume *volume, const LineFit *changes, int channel, Light *lights)
{
    Light before = {light_of(lights, volume, 0, channel)->gain, 0};
    for (int t = 0; t < volume->frames; t++) {
        const LineFit *change = &changes[t * volume->channels + channel];
        Light *light = light_of(lights, volume, t, channel);
        light->offset = change->y - light->gain * (change->x - before.offset) / before.gain;
        before = *light;
    }
}

/* The light of a lost frame lies between that of its neighbours. */
static void bridge_blanks(const Volume *volume, int channel, Light *lights)
{
    for (int t = 0; t < volume->frames; t++) {
        const int from = next_shown(volume, t, channel, -1), to = next_shown(volume, t, channel, 1);
        if (!is_blank(volume, t, channel) || from < 0 || to < 0)
            continue;
        const Light a = *light_of(lights, volume, from, channel);
        const Light b = *light_of(lights, volume, to, channel);
        const float share = (float)(t - from) / (to - from);
        *light_of(lights, volume, t, channel) =
            (Light){a.gain + share * (b.gain - a.gain), a.offset + share * (b.offset - a.offset)};
    }
}

static void relight(const Volume *volume, int plane, Light light)
{
    if (light.gain == 1 && light.offset == 0)
        return;
    float *seen = volume->seen + plane * volume->plane_size;
    float *values = volume->values + plane * volume->plane_size;
#pragma omp simd
    for (size_t i = 0; i < volume->plane_size; i++) {
        seen[i] = light.gain * seen[i] + light.offset;
        values[i] = light.gain * values[i] + light.offset;
    }
}

/* A blank plane holds a copy of the nearest one that is not, and so that one's light. */
static int lit_like(const Volume *volume, int t, int channel)
{
    if (t < volume->settled || !is_blank(volume, t, channel))
        return t;
    const int from = next_shown(volume, t, channel, -1), to = next_shown(volume, t, channel, 1);
    return from < 0 || to < 0 ? t : t - from <= to - t ? from : to;
}

static void remove_light(Volume *volume, Light *lights)
{
#pragma omp parallel for schedule(dynamic)
    for (int plane = 0; plane < volume->frames * volume->channels; plane++) {
        const int t = plane / volume->channels, channel = plane % volume->channels;
        const Light held = *light_of(lights, volume, lit_like(volume, t, channel), channel);
        relight(volume, plane, (Light){1 / held.gain, -held.offset / held.gain});
        Light *total = &volume->light[plane];
        total->offset += total->gain * lights[plane].offset;
        total->gain *= lights[plane].gain;
    }
}

bool light_level(Volume *volume, const ShotMotion *motion, Error *error)
{
    const int planes = volume->frames * volume->channels;
    LineFit *changes = memory_alloc(planes, sizeof *changes);
    Light *lights = memory_alloc(planes, sizeof *lights);
    const bool ready = changes && lights;
    if (ready) {
#pragma omp parallel for schedule(dynamic)
        for (int plane = 0; plane < planes; plane++)
            changes[plane] =
                measure_change(volume, motion, plane / volume->channels, plane % volume->channels);
        for (int channel = 0; channel < volume->channels; channel++) {
            chain_gains(volume, changes, channel, lights);
            chain_offsets(volume, changes, channel, lights);
            bridge_blanks(volume, channel, lights);
        }
        remove_light(volume, lights);
    }
    free(changes);
    free(lights);
    return ready || fail_memory(error);
}

void light_restore(Volume *volume)
{
#pragma omp parallel for schedule(dynamic)
    for (int plane = 0; plane < volume->frames * volume->channels; plane++)
        relight(volume, plane, volume->light[plane]);
}

float *light_gains(const Volume *volume)
{
    float *gains = memory_alloc(volume->frames, sizeof *gains);
    for (int t = 0; gains && t < volume->frames; t++)
        gains[t] = light_of(volume->light, volume, t, 0)->gain;
    return gains;
}
