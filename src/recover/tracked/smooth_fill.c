#include "recover/tracked/smooth_fill.h"

#include <omp.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "recover/tracked/deep_holes.h"
#include "recover/tracked/interpolate.h"
#include "recover/tracked/plane_kernels.h"

static const float PRIOR = 0.02f;
static const double SCATTERED = 0.4; /* with a smaller share known, there are points and no holes */

/* A plane of weights, and what the interpolation needs. */
static size_t scratch_floats(const Volume *volume)
{
    return MAX(volume->plane_size + interpolate_scratch_floats(volume->width, volume->height),
               deep_holes_scratch_floats(volume));
}

double smooth_fill_bytes(const Volume *shape)
{
    return (double)volume_threads(shape) * scratch_floats(shape) * sizeof(float);
}

static void fill_plane(const Volume *volume, size_t offset, float *scratch)
{
    const PlaneKernels *kernels = plane_kernels();
    const uint8_t *distance = volume->distance + offset;
    float *seen = volume->seen + offset;
    kernels->weigh(distance, volume->plane_size, 0, 1, 0, scratch);
    const Scatter known = {volume->width, volume->height, volume->stride,
                           seen + volume_row(volume, 0), scratch + volume_row(volume, 0)};
    const Scatter finest = interpolate(&known, PRIOR, scratch + volume->plane_size);
    for (int y = 0; y < volume->height; y++)
        kernels->copy_masked(finest.sums + y * finest.stride, distance + volume_row(volume, y),
                             volume->width, sizeof *seen, seen + volume_row(volume, y));
    const size_t plane = offset / volume->plane_size;
    if (volume->known[plane] > SCATTERED * volume->width * volume->height)
        deep_holes_smooth(volume, offset, scratch);
}

static bool is_partly_known(const Volume *volume, int plane)
{
    return volume->known[plane] > 0 &&
           volume->known[plane] < (size_t)volume->width * volume->height;
}

static bool needs_copy(const Volume *volume, int t, int channel)
{
    return t >= volume->settled && volume->known[t * volume->channels + channel] == 0;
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
    for (int other = 0; other < volume->channels && !volume->is_chroma; other++)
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
        if (plane / volume->channels >= volume->settled && is_partly_known(volume, plane))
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
