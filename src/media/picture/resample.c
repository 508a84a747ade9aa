#include "media/picture/resample.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"
#include "base/memory.h"

/* Output i is the sum of `taps` inputs, `fields` apart from first[i] on, times its row of weights.
 */
typedef struct {
    int taps, fields;
    int *first;
    float *weights;
} ResampleFilter;

/* Output i lies at input i * step + offset. */
typedef struct {
    int from, to;
    double step, offset;
} ResampleAxis;

struct PlaneResampler {
    PlaneSize from, to;
    ResampleFilter across, down;
    float *row;
};

/* Keys' kernel, as sharp as FFmpeg's default so that both scale alike. */
static double cubic(double distance)
{
    const double a = -0.6, x = fabs(distance);
    if (x < 1)
        return ((a + 2) * x - (a + 3)) * x * x + 1;
    return x < 2 ? a * (((x - 5) * x + 8) * x - 4) : 0;
}

static double box(double distance)
{
    return fabs(distance) < 0.5;
}

static ResampleAxis axis_between(int from, int to, double step, double phase_from, double phase_to)
{
    return (ResampleAxis){from, to, step, (0.5 + phase_to) * step - 0.5 - phase_from};
}

static bool filter_init(ResampleFilter *filter, ResampleKind kind, ResampleAxis axis, int fields)
{
    double (*const kernel)(double) = kind == RESAMPLE_BOX ? box : cubic;
    const double stretch = fmax(axis.step, 1);
    const bool copies = axis.step == 1 && axis.offset == 0;
    const int reach = copies ? 1 : (int)ceil(4 * stretch);
    filter->fields = fields;
    filter->taps = MIN(reach, axis.from / fields);
    filter->first = memory_alloc((size_t)axis.to, sizeof(int));
    filter->weights = memory_zeroed((size_t)axis.to * (size_t)filter->taps, sizeof(float));
    if (!filter->first || !filter->weights)
        return false;
    for (int i = 0; i < axis.to; i++) {
        /* From here on, inputs are counted within the field. */
        const int field = i % fields, count = CEIL_DIV(axis.from - field, fields);
        const double centre = (i * axis.step + axis.offset - field) / fields;
        const int start = copies ? i / fields : (int)floor(centre - 2 * stretch) + 1;
        const int first = CLAMP(start, 0, count - filter->taps);
        double total = 0;
        for (int at = start; at < start + reach; at++)
            total += kernel((at - centre) / stretch);
        float *weights = filter->weights + (size_t)i * (size_t)filter->taps;
        for (int at = start; at < start + reach; at++)
            weights[CLAMP(at - first, 0, filter->taps - 1)] +=
                (float)(kernel((at - centre) / stretch) / total);
        filter->first[i] = first * fields + field;
    }
    return true;
}

PlaneResampler *resampler_new(PlaneSize from, PlaneSize to, ResampleKind kind)
{
    PlaneResampler *resampler = calloc(1, sizeof *resampler);
    if (!resampler)
        return NULL;
    resampler->from = from;
    resampler->to = to;
    resampler->row = memory_alloc((size_t)from.width, sizeof(float));
    const ResampleAxis across =
        axis_between(from.width, to.width, from.span_x / to.span_x, from.phase_x, to.phase_x);
    const ResampleAxis down =
        axis_between(from.height, to.height, from.span_y / to.span_y, from.phase_y, to.phase_y);
    if (resampler->row && filter_init(&resampler->across, kind, across, 1) &&
        filter_init(&resampler->down, kind, down,
                    kind == RESAMPLE_FIELDS && from.height > 1 ? 2 : 1))
        return resampler;
    resampler_free(resampler);
    return NULL;
}

void add_weighted(float *restrict sum, const float *restrict values, float weight, size_t count)
{
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        sum[i] += weight * values[i];
}

static void filter_row(const ResampleFilter *filter, const float *in, float *out, int width)
{
    const float *weights = filter->weights;
    for (int x = 0; x < width; x++) {
        const float *near = in + filter->first[x];
        float sum = 0;
        for (int tap = 0; tap < filter->taps; tap++)
            sum += *weights++ * near[tap];
        out[x] = sum;
    }
}

void resampler_run(PlaneResampler *resampler, const float *in, float *out)
{
    const size_t width = (size_t)resampler->from.width;
    const ResampleFilter *down = &resampler->down;
    const float *weights = down->weights;
    for (int y = 0; y < resampler->to.height; y++, out += resampler->to.width) {
        memset(resampler->row, 0, width * sizeof(float));
        for (int tap = 0; tap < down->taps; tap++)
            add_weighted(resampler->row, in + (size_t)(down->first[y] + tap * down->fields) * width,
                         *weights++, width);
        filter_row(&resampler->across, resampler->row, out, resampler->to.width);
    }
}

void resampler_free(PlaneResampler *resampler)
{
    if (!resampler)
        return;
    free(resampler->across.first);
    free(resampler->across.weights);
    free(resampler->down.first);
    free(resampler->down.weights);
    free(resampler->row);
    free(resampler);
}
