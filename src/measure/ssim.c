#include "measure/ssim.h"

#include <math.h>
#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/limits.h"
#include "base/memory.h"
#include "measure/quality_kernels.h"

enum { MOMENTS = 4, BAND_ROWS = 96 };
static const double SIGMA = 1.5;

typedef struct {
    int taps;
    float weights[SSIM_TAPS]; /* zero past `taps` */
} SsimWindow;

typedef struct {
    const Frame *reference, *test;
    size_t offset;
    int width, map_width;
    double middle, scale;
    SsimWindow across, down;
} SsimPair;

typedef struct {
    double *reference, *test;
    float *moments[MOMENTS];
    float *history[MOMENTS][SSIM_TAPS]; /* the last rows, already filtered across */
} SsimRows;

static SsimWindow window_within(int side)
{
    const int radius = MIN(SSIM_TAPS / 2, (side - 1) / 2);
    SsimWindow window = {.taps = 2 * radius + 1};
    double bell[SSIM_TAPS] = {0}, total = 0;
    for (int i = 0; i < window.taps; i++)
        total += bell[i] = exp(-0.5 * (i - radius) * (i - radius) / (SIGMA * SIGMA));
    for (int i = 0; i < window.taps; i++)
        window.weights[i] = (float)(bell[i] / total);
    return window;
}

static void load_row(const SsimPair *job, int y, SsimRows *rows)
{
    const size_t first = job->offset + (size_t)y * job->width;
    frame_read_doubles(job->reference, first, job->width, rows->reference);
    frame_read_doubles(job->test, first, job->width, rows->test);
    const double middle = job->middle, scale = job->scale;
#pragma omp simd
    for (int x = 0; x < job->width; x++) {
        const float sum = (float)((rows->reference[x] + rows->test[x] - 2 * middle) * scale);
        const float difference = (float)((rows->reference[x] - rows->test[x]) * scale);
        rows->moments[0][x] = sum;
        rows->moments[1][x] = difference;
        rows->moments[2][x] = sum * sum;
        rows->moments[3][x] = difference * difference;
    }
    for (int m = 0; m < MOMENTS; m++) {
        const float *shifted[SSIM_TAPS];
        for (int tap = 0; tap < SSIM_TAPS; tap++)
            shifted[tap] = rows->moments[m] + MIN(tap, job->across.taps - 1);
        quality_kernels()->blend_rows(shifted, job->across.weights, job->map_width,
                                      rows->history[m][y % SSIM_TAPS]);
    }
}

static double map_row_sum(const SsimPair *job, int y, SsimRows *rows)
{
    for (int m = 0; m < MOMENTS; m++) {
        const float *below[SSIM_TAPS];
        for (int tap = 0; tap < SSIM_TAPS; tap++)
            below[tap] = rows->history[m][(y + MIN(tap, job->down.taps - 1)) % SSIM_TAPS];
        quality_kernels()->blend_rows(below, job->down.weights, job->map_width, rows->moments[m]);
    }
    return quality_kernels()->ssim_sum((const float *const *)rows->moments,
                                       (float)(2 * job->middle * job->scale), job->map_width);
}

static bool band_sum(const SsimPair *job, int first, int end, double *sum)
{
    const size_t stride = ROUND_UP(job->width, 16);
    double *doubles = memory_alloc(2 * stride, sizeof(double));
    float *floats = memory_alloc(stride * MOMENTS * (SSIM_TAPS + 1), sizeof(float));
    const bool allocated = doubles && floats;
    *sum = 0;
    if (allocated) {
        SsimRows rows = {.reference = doubles, .test = doubles + stride};
        for (int m = 0; m < MOMENTS; m++) {
            rows.moments[m] = floats + stride * m * (SSIM_TAPS + 1);
            for (int tap = 0; tap < SSIM_TAPS; tap++)
                rows.history[m][tap] = rows.moments[m] + stride * (tap + 1);
        }
        const int delay = job->down.taps - 1;
        for (int y = first; y < end + delay; y++) {
            load_row(job, y, &rows);
            if (y - delay >= first)
                *sum += map_row_sum(job, y - delay, &rows);
        }
    }
    free(doubles);
    free(floats);
    return allocated;
}

bool plane_ssim(const Frame *reference, const Frame *test, int plane, double least, double range,
                double *ssim, Error *error)
{
    const FrameLayout *layout = &reference->layout;
    const int width = plane_width(layout, plane), height = plane_height(layout, plane);
    SsimPair job = {.reference = reference,
                    .test = test,
                    .offset = plane_offset(layout, plane),
                    .width = width,
                    .middle = least + range / 2,
                    .scale = 1 / range,
                    .across = window_within(width),
                    .down = window_within(height)};
    job.map_width = width - job.across.taps + 1;
    const int map_height = height - job.down.taps + 1;
    const int bands = CEIL_DIV(map_height, BAND_ROWS);

    double sums[CEIL_DIV(LIMIT_SIDE, BAND_ROWS)];
    bool allocated = true;
#pragma omp parallel for schedule(dynamic) reduction(&& : allocated) if (bands > 1)
    for (int band = 0; band < bands; band++) {
        const int first = band * BAND_ROWS;
        allocated &= band_sum(&job, first, MIN(first + BAND_ROWS, map_height), &sums[band]);
    }
    *ssim = 0;
    for (int band = 0; band < bands; band++)
        *ssim += sums[band];
    *ssim /= (double)job.map_width * map_height;
    return allocated || fail_memory(error);
}
