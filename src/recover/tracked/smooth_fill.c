/* Known samples and their weights are blurred down to a single cell. On the way back up, each level
 * leans on the coarser one where it has little weight of its own. */
#include "recover/tracked/smooth_fill.h"

#include <omp.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "motion/flow_kernels.h"
#include "recover/tracked/plane_kernels.h"

enum { BORDER = 2 };              /* of zeros around a level, for the blur */
static const float PRIOR = 0.03f; /* the weight of the coarser level, at the finest */
static const float PRIOR_DECAY = 0.5f;

typedef struct {
    int width, height;
    ptrdiff_t stride;
    float *sums, *weights;
} Level;

static size_t level_floats(int width, int height)
{
    return (size_t)(width + 2 * BORDER) * (height + 2 * BORDER);
}

static int halved(int side)
{
    return side / 2 + 1;
}

static bool is_coarsest(int width, int height)
{
    return width <= 2 && height <= 2;
}

/* Room for a plane of weights, and for every level. */
static size_t scratch_floats(const Volume *volume)
{
    int width = volume->width, height = volume->height;
    size_t floats = volume->plane_size + 2 * level_floats(width, height);
    while (!is_coarsest(width, height)) {
        width = halved(width);
        height = halved(height);
        floats += 2 * level_floats(width, height);
    }
    return floats;
}

double smooth_fill_bytes(const Volume *shape)
{
    return (double)volume_threads(shape) * scratch_floats(shape) * sizeof(float);
}

/* Takes its memory from `*scratch`. */
static Level blurred(const Level *from, int step, float **scratch)
{
    Level to = {.width = step == 1 ? from->width : halved(from->width),
                .height = step == 1 ? from->height : halved(from->height)};
    const size_t floats = level_floats(to.width, to.height);
    to.stride = to.width + 2 * BORDER;
    memset(*scratch, 0, 2 * floats * sizeof **scratch);
    to.sums = *scratch + BORDER * (to.stride + 1);
    to.weights = to.sums + floats;
    *scratch += 2 * floats;
    for (int y = 0; y < to.height; y++) {
        const ptrdiff_t in = y * step * from->stride, out = y * to.stride;
        flow_kernels()->blur_row(from->sums + in, from->stride, step, to.width, to.sums + out);
        flow_kernels()->blur_row(from->weights + in, from->stride, step, to.width,
                                 to.weights + out);
    }
    return to;
}

static void fill_coarsest(const Level *level)
{
    float sum = 0, weight = 0;
    for (int y = 0; y < level->height; y++)
        for (int x = 0; x < level->width; x++) {
            sum += level->sums[y * level->stride + x];
            weight += level->weights[y * level->stride + x];
        }
    for (int y = 0; y < level->height; y++)
        for (int x = 0; x < level->width; x++)
            level->sums[y * level->stride + x] = weight > 0 ? sum / weight : 0;
}

/* Turns the level's sums into values. */
static void fill_level(const Level *level, float prior, float *scratch)
{
    if (is_coarsest(level->width, level->height)) {
        fill_coarsest(level);
        return;
    }
    const Level coarse = blurred(level, 2, &scratch);
    fill_level(&coarse, prior * PRIOR_DECAY, scratch);
    for (int y = 0; y < level->height; y++)
        plane_kernels()->pull(coarse.sums + y / 2 * coarse.stride,
                              coarse.sums + (y + 1) / 2 * coarse.stride,
                              level->weights + y * level->stride, prior, level->width,
                              level->sums + y * level->stride);
}

static void fill_plane(const Volume *volume, size_t offset, float *scratch)
{
    const PlaneKernels *kernels = plane_kernels();
    const uint8_t *distance = volume->distance + offset;
    float *seen = volume->seen + offset;
    kernels->weigh(distance, volume->plane_size, 0, 1, 0, scratch);
    const Level known = {volume->width, volume->height, volume->stride,
                         seen + volume_row(volume, 0), scratch + volume_row(volume, 0)};
    scratch += volume->plane_size;
    const Level finest = blurred(&known, 1, &scratch);
    fill_level(&finest, PRIOR, scratch);
    for (int y = 0; y < volume->height; y++)
        kernels->copy_masked(finest.sums + y * finest.stride, distance + volume_row(volume, y),
                             volume->width, sizeof *seen, seen + volume_row(volume, y));
}

static bool needs_copy(const Volume *volume, int t, int channel)
{
    return t >= volume->settled && volume->blank[t * volume->channels + channel];
}

/* The nearest plane in time that has content, or else one of the same frame, or else itself. */
static size_t stand_in(const Volume *volume, int t, int channel)
{
    for (int step = 1; step < volume->frames; step++) {
        if (t - step >= 0 && !needs_copy(volume, t - step, channel))
            return volume_offset(volume, t - step, channel);
        if (t + step < volume->frames && !needs_copy(volume, t + step, channel))
            return volume_offset(volume, t + step, channel);
    }
    for (int other = 0; other < volume->channels && !volume->guide; other++)
        if (!needs_copy(volume, t, other))
            return volume_offset(volume, t, other);
    return volume_offset(volume, t, channel);
}

bool smooth_fill(Volume *volume, Error *error)
{
    const int threads = volume_threads(volume), planes = volume->frames * volume->channels;
    const size_t floats = scratch_floats(volume), bytes = volume->plane_size * sizeof(float);
    float *scratch = memory_alloc(size_mul(threads, floats), sizeof *scratch);
    if (!scratch)
        return fail_memory(error);
#pragma omp parallel for schedule(dynamic) num_threads(threads)
    for (int plane = 0; plane < planes; plane++) {
        const size_t offset = plane * volume->plane_size;
        if (plane / volume->channels >= volume->settled && !volume->blank[plane])
            fill_plane(volume, offset, scratch + omp_get_thread_num() * floats);
        volume_pad(volume, volume->seen + offset);
    }
    free(scratch);
#pragma omp parallel for schedule(dynamic)
    for (int plane = 0; plane < planes; plane++) {
        const int t = plane / volume->channels, channel = plane % volume->channels;
        const size_t offset = plane * volume->plane_size;
        const size_t from = needs_copy(volume, t, channel) ? stand_in(volume, t, channel) : offset;
        if (from != offset)
            memcpy(volume->seen + offset, volume->seen + from, bytes);
        memcpy(volume->values + offset, volume->seen + offset, bytes);
    }
    return true;
}
