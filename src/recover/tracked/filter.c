#include "recover/tracked/filter.h"

#include <math.h>
#include <string.h>

#include "recover/tracked/shrink_kernels.h"
#include "recover/tracked/tile_kernels.h"

static const float NEGLIGIBLE = 0.1f; /* of the noise's energy: such a slice is simply dropped */
static const float TILT = 0.0f;
static const float DC_LEVEL = 1.0f;
static const float WEIGHT_POWER = 1.0f;
static const float LEAST_RANK = 2.0f;
static const Tile ONES = {{[0 ... TILE_AREA - 1] = 1}};

/* The slices of a batch of tracks that are worth shrinking. */
typedef struct {
    Shrinkage jobs[FILTER_BATCH * MOST_CHANNELS * LONGEST_TRACK];
    int count;
} Queue;

void filter_init(Filter *filter)
{
    resampler_init(&filter->resampler);
    for (int n = 1; n <= LONGEST_TRACK; n++)
        for (int k = 0; k < n; k++)
            for (int i = 0; i < n; i++)
                filter->forward[n - 1][k * n + i] = filter->inverse[n - 1][i * n + k] =
                    sqrt((k ? 2.0 : 1.0) / n) * cos(M_PI * k * (i + 0.5) / n);
}

/* Along the track, and across channels that are alike: the 4-D transform. */
static void transform(const float (*matrices)[LONGEST_TRACK * LONGEST_TRACK], const Volume *volume,
                      int length, Tile *tiles)
{
    const TileKernels *kernels = tile_kernels();
    for (int c = 0; c < volume->channels; c++)
        kernels->mix(matrices[length - 1], length, tiles + c * length, 1);
    for (int i = 0; i < length && volume->channels > 1 && !volume->guide; i++)
        kernels->mix(matrices[volume->channels - 1], volume->channels, tiles + i, length);
}

static void cut_track(const Filter *filter, const Volume *volume, const Layer *layer,
                      const Track *track, Tile *tiles)
{
    for (int c = 0; c < volume->channels; c++)
        for (int t = track->first; t < track->first + track->count; t++)
            resampler_cut(&filter->resampler, volume, volume->values + volume_offset(volume, t, c),
                          track->at[t - layer->first], tiles++);
}

static void restore_track(const Filter *filter, const Volume *volume, const Layer *layer,
                          const Track *track, Tile *tiles)
{
    for (int c = 0; c < volume->channels; c++)
        for (int t = track->first; t < track->first + track->count; t++)
            resampler_restore(&filter->resampler, track->at[t - layer->first], tiles++);
}

/* Returns the mean that it takes out of the first slice. */
static float enqueue(Queue *queue, Tile *slices, int length, float noise)
{
    const TileKernels *kernels = tile_kernels();
    const float mean = kernels->sum(slices) / TILE_AREA;
    kernels->add_scaled(slices, -mean, &ONES);
    for (int k = 0; k < length; k++) {
        const float variance = noise * noise * (k ? 1 + TILT * k / length : DC_LEVEL);
        if (kernels->dot(&slices[k], &slices[k]) < NEGLIGIBLE * TILE_AREA * variance)
            memset(&slices[k], 0, sizeof *slices);
        else
            queue->jobs[queue->count++] =
                (Shrinkage){&slices[k], 2.5f * PATCHES_ACROSS * PATCHES_ACROSS * variance, 0};
    }
    return mean;
}

void filter_tracks(const Filter *filter, const Volume *volume, const Layer *layer,
                   const Track *tracks, int count, float noise, Filtered *results)
{
    Queue queue;
    queue.count = 0;
    float means[FILTER_BATCH][MOST_CHANNELS];
    int ends[FILTER_BATCH];
    for (int i = 0; i < count; i++) {
        const int length = tracks[i].count;
        cut_track(filter, volume, layer, &tracks[i], results[i].tiles);
        transform(filter->forward, volume, length, results[i].tiles);
        for (int c = 0; c < volume->channels; c++)
            means[i][c] = enqueue(&queue, results[i].tiles + c * length, length, noise);
        ends[i] = queue.count;
    }
    shrink_kernels()->shrink(queue.jobs, queue.count);
    for (int i = 0, job = 0; i < count; i++) {
        const int length = tracks[i].count;
        float rank = LEAST_RANK;
        for (; job < ends[i]; job++)
            rank += queue.jobs[job].rank;
        results[i].weight = powf(length / rank, WEIGHT_POWER);
        for (int c = 0; c < volume->channels; c++)
            tile_kernels()->add_scaled(results[i].tiles + c * length, means[i][c], &ONES);
        transform(filter->inverse, volume, length, results[i].tiles);
        restore_track(filter, volume, layer, &tracks[i], results[i].tiles);
    }
}
