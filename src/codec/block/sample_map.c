#include "codec/block/sample_map.h"

#include <float.h>
#include <math.h>

#include "base/arithmetic.h"
#include "base/memory.h"
#include "codec/block/band_kernels.h"

enum { RUN = 256, HALF_RANGE = 128, LEARNING_RUNS = 256 };

typedef float Runs[ROTATION_MOST_SIZE][RUN];

void clip_range(const Clip *clip, double *least, double *most)
{
    const size_t samples = layout_samples(clip_layout(clip));
    double low = INFINITY, high = -INFINITY;
#pragma omp parallel for reduction(min : low) reduction(max : high)
    for (int frame = 0; frame < clip->count; frame++)
        for (size_t first = 0; first < samples; first += RUN) {
            double values[RUN];
            const size_t count = MIN(RUN, samples - first);
            frame_read_doubles(clip->frames[frame], first, count, values);
            for (size_t i = 0; i < count; i++)
                if (isfinite(values[i])) {
                    low = MIN(low, values[i]);
                    high = MAX(high, values[i]);
                }
        }
    /* Adding 0 drops the sign of a zero, which would depend on the order of the threads. */
    *least = low <= high ? low + 0.0 : 0;
    *most = low <= high ? high + 0.0 : 0;
}

static bool make_groups(SampleMap *map, const FrameLayout *layout, Error *error)
{
    const int mixed = layout->model == COLOUR_RGB                           ? 3
                      : layout->model == COLOUR_ARRAY && layout->planes > 1 ? layout->planes
                                                                            : 0;
    const int count = CEIL_DIV(mixed, ROTATION_MOST_SIZE);
    *map = (SampleMap){.offset = HALF_RANGE,
                       .unit = 1,
                       .group_count = count,
                       .groups = memory_alloc((size_t)count, sizeof *map->groups)};
    if (!map->groups)
        return fail_memory(error);
    for (int i = 0; i < count; i++) {
        CodedPlanes *group = &map->groups[i];
        group->size = MIN(ROTATION_MOST_SIZE, mixed - i * ROTATION_MOST_SIZE);
        group->rotation.count = 0;
        basis_cosine(group->basis, group->size);
    }
    return true;
}

bool sample_map_start(SampleMap *map, const Clip *clip, Error *error)
{
    if (!make_groups(map, clip_layout(clip), error))
        return false;
    if (clip_layout(clip)->type != SAMPLE_U8) {
        double least, most;
        clip_range(clip, &least, &most);
        map->offset = least / 2 + most / 2;
        map->unit = fmax((most / 2 - least / 2) / HALF_RANGE, DBL_MIN);
    }
    return true;
}

void sample_map_write(const SampleMap *map, const FrameLayout *layout, Bytes *bytes)
{
    if (layout->type != SAMPLE_U8) {
        bytes_put_double(bytes, map->offset);
        bytes_put_double(bytes, map->unit);
    }
    for (int i = 0; i < map->group_count; i++)
        rotation_write(&map->groups[i].rotation, bytes);
}

bool sample_map_read(SampleMap *map, const FrameLayout *layout, ByteReader *reader, Error *error)
{
    if (!make_groups(map, layout, error))
        return false;
    if (layout->type != SAMPLE_U8) {
        map->offset = bytes_get_double(reader);
        map->unit = bytes_get_double(reader);
        reader->failed |= !isfinite(map->offset) || !isfinite(map->unit);
    }
    for (int i = 0; i < map->group_count; i++) {
        CodedPlanes *group = &map->groups[i];
        rotation_read(&group->rotation, reader, group->size);
        rotation_apply(&group->rotation, group->basis, group->size);
    }
    return true;
}

void sample_map_free(SampleMap *map)
{
    free(map->groups);
    *map = (SampleMap){0};
}

static void read_run(const SampleMap *map, const Frame *frame, size_t first, int count, float *out)
{
    if (frame->layout.type == SAMPLE_U8) {
        band_kernels()->from_bytes((const uint8_t *)frame->data + first, count, out);
        return;
    }
    double values[RUN];
    frame_read_doubles(frame, first, (size_t)count, values);
    band_kernels()->from_doubles(values, count, map->offset, 1 / map->unit, out);
}

static void write_run(const SampleMap *map, const float *in, int count, Frame *frame, size_t first)
{
    if (frame->layout.type == SAMPLE_U8) {
        block_motion_kernels()->to_bytes(in, count, 1, (uint8_t *)frame->data + first);
        return;
    }
    double values[RUN];
    const double limit = frame->layout.type == SAMPLE_F64 ? DBL_MAX : FLT_MAX;
    band_kernels()->to_doubles(in, count, map->offset, map->unit, limit, values);
    frame_write_doubles(frame, first, (size_t)count, values);
}

typedef struct {
    bool changes;
    float gain, shift;
} PlaneLight;

/* Chroma fades towards gray, and alpha not at all. */
static PlaneLight plane_light(const SampleMap *map, const FrameLayout *layout, int plane, int time)
{
    if (!lighting_is_on(&map->lighting) || plane >= layout_colour_planes(layout))
        return (PlaneLight){0};
    const float gain = lighting_gain(&map->lighting, time);
    if (!layout_is_chroma(layout, plane))
        return (PlaneLight){true, gain, lighting_shift(&map->lighting, time)};
    const double gray = ((layout_peak(layout) + 1) / 2 - map->offset) / map->unit;
    return (PlaneLight){true, gain, (float)((1 - gain) * gray)};
}

static void relight(const float *in, int count, float gain, float shift, float *out)
{
#pragma omp simd
    for (int i = 0; i < count; i++)
        out[i] = gain * in[i] + shift;
}

/* The planes that are handled together. */
typedef struct {
    int first, count;
    const float *basis; /* NULL for a plane that stands alone */
    int width, height;  /* as stored */
    size_t stored_first, stored_step;
    PlaneLight light;
} SampleSpan;

static SampleSpan span_at(const SampleMap *map, const FrameLayout *layout, int plane, int time)
{
    const int index = plane / ROTATION_MOST_SIZE;
    const bool mixed = plane % ROTATION_MOST_SIZE == 0 && index < map->group_count;
    return (SampleSpan){plane,
                        mixed ? map->groups[index].size : 1,
                        mixed ? map->groups[index].basis : NULL,
                        plane_width(layout, plane),
                        plane_height(layout, plane),
                        plane_offset(layout, plane),
                        plane_samples(layout, plane),
                        plane_light(map, layout, plane, time)};
}

/* Reads `count` samples of each plane from sample `at`. Coded planes lie `step` apart. */
static void load_run(const SampleMap *map, const SampleSpan *span, const Frame *frame, size_t at,
                     int count, float *out, ptrdiff_t step)
{
    Runs runs;
    const PlaneLight light = span->light;
    for (int i = 0; i < span->count; i++) {
        float *run = span->basis ? runs[i] : out;
        read_run(map, frame, span->stored_first + (size_t)i * span->stored_step + at, count, run);
        if (light.changes)
            relight(run, count, 1 / light.gain, -light.shift / light.gain, run);
    }
    for (int i = 0; i < span->count && span->basis; i++)
        band_kernels()->mix(runs[0], RUN, span->basis + i * span->count, 1, span->count, count,
                            out + i * step);
}

static void store_run(const SampleMap *map, const SampleSpan *span, const float *in, ptrdiff_t step,
                      int count, Frame *frame, size_t at)
{
    for (int i = 0; i < span->count; i++) {
        float mixed[RUN];
        const float *run = in;
        if (span->basis) {
            band_kernels()->mix(in, step, span->basis + i, span->count, span->count, count, mixed);
            run = mixed;
        }
        if (span->light.changes) {
            relight(run, count, span->light.gain, span->light.shift, mixed);
            run = mixed;
        }
        write_run(map, run, count, frame, span->stored_first + (size_t)i * span->stored_step + at);
    }
}

static void pad_picture(const BlockPicture *picture, int width, int height)
{
    for (int y = 0; y < height; y++)
        for (int x = width; x < picture->width; x++)
            *picture_at(picture, x, y) = *picture_at(picture, width - 1, y);
    for (int y = height; y < picture->height; y++)
        memcpy(picture_at(picture, 0, y), picture_at(picture, 0, height - 1),
               (size_t)picture->width * sizeof(float));
}

void sample_map_load(const SampleMap *map, const Clip *clip, int time, const Stack *stack,
                     int index)
{
    const Frame *frame = clip->frames[time];
    stack_clear_slack(stack, index);
    for (int plane = 0; plane < frame->layout.planes;) {
        const SampleSpan span = span_at(map, &frame->layout, plane, time);
        const BlockPicture picture = stack_picture(stack, index, plane);
        for (int y = 0; y < span.height; y++)
            for (int x = 0; x < span.width; x += RUN)
                load_run(map, &span, frame, (size_t)y * (size_t)span.width + (size_t)x,
                         MIN(RUN, span.width - x), picture_at(&picture, x, y),
                         (ptrdiff_t)picture.width * picture.height);
        for (; plane < span.first + span.count; plane++) {
            const BlockPicture loaded = stack_picture(stack, index, plane);
            pad_picture(&loaded, span.width, span.height);
        }
    }
}

void sample_map_store(const SampleMap *map, const Stack *stack, int index, Clip *clip, int time)
{
    Frame *frame = clip->frames[time];
    for (int plane = 0; plane < frame->layout.planes;) {
        const SampleSpan span = span_at(map, &frame->layout, plane, time);
        const BlockPicture picture = stack_picture(stack, index, plane);
        for (int y = 0; y < span.height; y++)
            for (int x = 0; x < span.width; x += RUN)
                store_run(map, &span, picture_at(&picture, x, y),
                          (ptrdiff_t)picture.width * picture.height, MIN(RUN, span.width - x),
                          frame, (size_t)y * (size_t)span.width + (size_t)x);
        plane += span.count;
    }
}

/* Learns from differences of neighbours, which are closer than the samples to what costs bits. */
static void learn_group(SampleMap *map, int index, const Clip *clip, double noise)
{
    CodedPlanes *group = &map->groups[index];
    SampleSpan span = span_at(map, clip_layout(clip), index * ROTATION_MOST_SIZE, 0);
    span.light.changes = false; /* errors count as they are shown */
    const int size = group->size, count = (int)MIN(RUN, span.stored_step);
    const size_t runs_a_frame = span.stored_step / (size_t)count;
    const size_t all_runs = runs_a_frame * (size_t)clip->count;
    const size_t used_runs = MIN(all_runs, LEARNING_RUNS);
    double gram[ROTATION_MOST_SIZE * ROTATION_MOST_SIZE] = {0};
    for (size_t i = 0; i < used_runs; i++) {
        const size_t run = i * all_runs / used_runs;
        Runs runs;
        load_run(map, &span, clip->frames[run / runs_a_frame], run % runs_a_frame * (size_t)count,
                 count, runs[0], RUN);
        for (int a = 0; a < size; a++)
            for (int b = 0; b < size; b++)
                for (int x = 1; x < count; x++)
                    gram[a * size + b] +=
                        (double)(runs[a][x] - runs[a][x - 1]) * (runs[b][x] - runs[b][x - 1]);
    }
    const double vectors = (double)span.stored_step * sqrt(clip->count);
    rotation_learn(&group->rotation, gram, size, vectors, noise * (double)used_runs * count);
    rotation_apply(&group->rotation, group->basis, size);
}

void sample_map_learn(SampleMap *map, const Clip *clip, double noise)
{
#pragma omp parallel for schedule(dynamic)
    for (int i = 0; i < map->group_count; i++)
        learn_group(map, i, clip, noise);
}
