#include "recover/lowrank/samples.h"

#include <float.h>
#include <math.h>
#include <omp.h>
#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/memory.h"
#include "recover/lowrank/row_kernels.h"

enum { SURVEY_ROWS = 4 };
static const double NARROW_RANGE = 1.0 / 64;

Samples samples_of(const Clip *clip, const Clip *masks, PlaneRun run)
{
    const int width = plane_width(clip_layout(clip), run.first);
    const int height = plane_height(clip_layout(clip), run.first);
    const size_t rows = (size_t)run.count * (size_t)height;
    return (Samples){clip, masks, run, clip->count, width, height, rows, rows * (size_t)width, 0};
}

size_t samples_offset(const Samples *samples, size_t row)
{
    return plane_offset(clip_layout(samples->clip), samples->run.first) +
           row * (size_t)samples->width;
}

void samples_read(const Samples *samples, int frame, size_t first_row, int rows, double scale,
                  double *out)
{
    const size_t first = samples_offset(samples, first_row);
    const int count = rows * samples->width;
    const uint8_t *mask = samples->masks ? samples->masks->frames[frame]->data : NULL;
    frame_read_doubles(samples->clip->frames[frame], first, (size_t)count, out);
    for (int i = 0; samples->origin != 0 && i < count; i++)
        out[i] -= samples->origin;
    row_kernels()->mark_missing(out, mask ? mask + first : NULL, scale, count);
}

double survey_bytes(const FrameLayout *layout, int frames, PlaneRun run)
{
    const double pixels = (double)plane_samples(layout, run.first) * run.count;
    const double buffers = (double)plane_width(layout, run.first) * SURVEY_ROWS;
    return pixels * (2 * sizeof(float) + sizeof(double)) + frames +
           buffers * omp_get_max_threads() * sizeof(double);
}

/* `sums` gets each pixel's sum over the number of frames, which cannot overflow. */
static void tally_rows(SampleSurvey *survey, const Samples *samples, double *sums, double *buffers)
{
    const size_t width = (size_t)samples->width;
    double known = 0, least = INFINITY, most = -INFINITY;
#pragma omp parallel for reduction(+ : known) reduction(min : least) reduction(max : most)
    for (size_t first = 0; first < samples->rows; first += SURVEY_ROWS) {
        const int rows = (int)MIN(samples->rows - first, SURVEY_ROWS);
        double *buffer = buffers + (size_t)omp_get_thread_num() * SURVEY_ROWS * width;
        SampleRange range = {0, INFINITY, -INFINITY};
        for (int frame = 0; frame < samples->frames; frame++) {
            const double before = range.count;
            samples_read(samples, frame, first, rows, 1, buffer);
            row_kernels()->tally(buffer, 1.0 / samples->frames, sums + first * width,
                                 survey->counts + first * width, &range, rows * samples->width);
            if (range.count > before) {
#pragma omp atomic write
                survey->frame_known[frame] = true;
            }
        }
        known += range.count;
        least = fmin(least, range.least);
        most = fmax(most, range.most);
    }
    survey->known = known;
    survey->least = known > 0 ? least : 0;
    survey->most = known > 0 ? most : 0;
}

/* Interpolates over the NaN in a line that has any other value. */
static void bridge_gaps(float *line, size_t step, size_t length)
{
    for (size_t start = 0, end; start < length; start = end + 1) {
        for (end = start; end < length && isnan(line[end * step]);)
            end++;
        if (end == start || end - start == length)
            continue;
        const float before = line[(start > 0 ? start - 1 : end) * step];
        const float after = end < length ? line[end * step] : before;
        for (size_t i = start; i < end; i++)
            line[i * step] =
                before + (after - before) * (float)(i - start + 1) / (float)(end - start + 1);
    }
}

static void find_means(SampleSurvey *survey, const Samples *samples, const double *sums)
{
    const size_t width = (size_t)samples->width;
    bool has_empty_rows = false;
#pragma omp parallel for reduction(|| : has_empty_rows)
    for (size_t row = 0; row < samples->rows; row++) {
        for (size_t i = row * width; i < (row + 1) * width; i++)
            survey->means[i] =
                survey->counts[i] > 0
                    ? (float)(sums[i] * survey->scale * samples->frames / survey->counts[i])
                    : NAN;
        bridge_gaps(survey->means + row * width, 1, width);
        has_empty_rows = has_empty_rows || isnan(survey->means[row * width]);
    }
    for (size_t column = 0; has_empty_rows && column < width; column++)
        bridge_gaps(survey->means + column, width, samples->rows);
    for (size_t i = 0; survey->known == 0 && i < samples->pixels; i++)
        survey->means[i] = 0;
}

static double unit_scale(double peak)
{
    int exponent;
    frexp(peak, &exponent);
    return ldexp(1, -CLAMP(exponent, DBL_MIN_EXP, DBL_MAX_EXP - 2));
}

bool survey_samples(SampleSurvey *survey, const Samples *samples, Error *error)
{
    *survey = (SampleSurvey){
        .means = memory_alloc(samples->pixels, sizeof(float)),
        .counts = memory_zeroed(samples->pixels, sizeof(float)),
        .frame_known = memory_zeroed((size_t)samples->frames, sizeof(bool)),
    };
    double *sums = memory_zeroed(samples->pixels, sizeof(double));
    double *buffers = memory_alloc((size_t)samples->width * (size_t)omp_get_max_threads(),
                                   SURVEY_ROWS * sizeof(double));
    const bool ok = survey->means && survey->counts && survey->frame_known && sums && buffers;
    if (ok) {
        tally_rows(survey, samples, sums, buffers);
        survey->scale = unit_scale(fmax(fabs(survey->least), fabs(survey->most)));
        find_means(survey, samples, sums);
    } else {
        survey_free(survey);
    }
    free(sums);
    free(buffers);
    return ok || fail_memory(error);
}

double survey_range(const SampleSurvey *survey)
{
    return survey->most * survey->scale - survey->least * survey->scale;
}

bool survey_needs_doubles(const SampleSurvey *survey, const Samples *samples)
{
    return clip_layout(samples->clip)->type == SAMPLE_F64 && survey_range(survey) < NARROW_RANGE;
}

void survey_free(SampleSurvey *survey)
{
    free(survey->means);
    free(survey->counts);
    free(survey->frame_known);
    *survey = (SampleSurvey){0};
}
