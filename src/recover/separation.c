#include "recover/separation.h"

#include <math.h>
#include <string.h>

#include "base/arithmetic.h"
#include "recover/mask.h"

/* PCA_STILL takes a larger run as fields of interleaved rows, to bound its memory. Each field shows
 * the whole picture, so all find the same changes over time and no seam shows. */
static const double MOST_FIELD_ENTRIES = 1 << 24;
/* A sample is still where it moves by less than this share of the picture's mean deviation. */
static const double STILL_STEP = 0.15;
enum { CHUNK = 512, PROBED_FRAMES = 16, LEAST_SHARED_SAMPLES = 1 << 16 };

static size_t run_rows(const FrameLayout *layout, PlaneRun run)
{
    return (size_t)plane_height(layout, run.first) * (size_t)run.count;
}

static int field_count(const FrameLayout *layout, int frames, PlaneRun run,
                       const PcaSettings *settings)
{
    const double entries = (double)plane_samples(layout, run.first) * run.count * frames;
    const double fields = fmin(ceil(entries / MOST_FIELD_ENTRIES), (double)run_rows(layout, run));
    return settings->norm == PCA_STILL ? (int)fields : 1;
}

static FrameLayout field_layout(const FrameLayout *layout, PlaneRun run, int field, int fields)
{
    return (FrameLayout){
        .width = plane_width(layout, run.first),
        .height = (int)CEIL_DIV(run_rows(layout, run) - (size_t)field, (size_t)fields),
        .planes = 1,
        .type = layout->type,
        .depth = layout->depth,
        .model = COLOUR_ARRAY,
    };
}

typedef enum { INTO_FIELD, OUT_OF_FIELD } SeparationDirection;

static void copy_field(const Clip *whole, PlaneRun run, const Clip *part, int field, int fields,
                       SeparationDirection direction)
{
    const FrameLayout *layout = clip_layout(part);
    const size_t bytes = (size_t)layout->width * layout_sample_bytes(layout);
#pragma omp parallel for
    for (int frame = 0; frame < whole->count; frame++)
        for (size_t row = 0; row < (size_t)layout->height; row++) {
            char *inside = (char *)part->frames[frame]->data + row * bytes;
            char *outside = (char *)frame_plane(whole->frames[frame], run.first) +
                            (row * (size_t)fields + (size_t)field) * bytes;
            memcpy(direction == INTO_FIELD ? inside : outside,
                   direction == INTO_FIELD ? outside : inside, bytes);
        }
}

static bool separate_fields(const Clip *clip, Clip *background, PlaneRun run, int fields,
                            const PcaSettings *settings, PcaResult *result, Error *error)
{
    const FrameLayout *whole = clip_layout(clip);
    bool ok = true;
    for (int field = 0; ok && field < fields; field++) {
        const FrameLayout layout = field_layout(whole, run, field, fields);
        /* The nuclear norm grows as the root of the rows, and the sum of |S| as the rows. */
        PcaSettings own = *settings;
        own.lambda *= sqrt((double)run_rows(whole, run) / layout.height);
        Clip part = {0};
        ok = clip_allocate(&part, &layout, clip->count, error);
        if (ok)
            copy_field(clip, run, &part, field, fields, INTO_FIELD);
        const Stretch progress = stretch_part(plane_run_stretch(whole, run), (double)field / fields,
                                              (field + 1.0) / fields);
        ok = ok && robust_pca(&part, &part, (PlaneRun){0, 1}, &own, progress, result, error);
        if (ok)
            copy_field(background, run, &part, field, fields, OUT_OF_FIELD);
        clip_free(&part);
    }
    return ok;
}

bool separation_find_background(const Clip *clip, Clip *background, const PcaSettings *settings,
                                PcaResult *result, Error *error)
{
    const FrameLayout *layout = clip_layout(clip);
    bool ok = true;
    for (PlaneRun run = plane_run_from(layout, 0); ok && run.count > 0;
         run = plane_run_from(layout, run.first + run.count)) {
        /* A given lambda is that of the first run; the others keep their proportion to it. */
        PcaSettings own = *settings, plain = *settings;
        plain.lambda = 0;
        own.lambda *= robust_pca_lambda(layout, clip->count, run, &plain) /
                      robust_pca_lambda(layout, clip->count, plane_run_from(layout, 0), &plain);
        const int fields = field_count(layout, clip->count, run, settings);
        ok = fields == 1 ? robust_pca(clip, background, run, &own, plane_run_stretch(layout, run),
                                      result, error)
                         : separate_fields(clip, background, run, fields, &own, result, error);
    }
    return ok;
}

double separation_working_memory(const FrameLayout *layout, int frames, const PcaSettings *settings)
{
    double most = 0;
    for (PlaneRun run = plane_run_from(layout, 0); run.count > 0;
         run = plane_run_from(layout, run.first + run.count)) {
        const int fields = field_count(layout, frames, run, settings);
        const FrameLayout field = field_layout(layout, run, 0, fields);
        most =
            fmax(most, fields == 1 ? robust_pca_bytes(layout, frames, run, settings)
                                   : robust_pca_bytes(&field, frames, (PlaneRun){0, 1}, settings) +
                                         (double)layout_bytes(&field) * frames);
    }
    return most;
}

/* The mean of |sample - centre| over the finite samples, or with a NaN centre their mean. */
static double frame_average(const Frame *frame, double centre)
{
    const size_t samples = layout_samples(&frame->layout);
    double values[CHUNK], sum = 0, count = 0;
    for (size_t first = 0; first < samples; first += CHUNK) {
        const size_t length = MIN(samples - first, CHUNK);
        frame_read_doubles(frame, first, length, values);
        for (size_t i = 0; i < length; i++)
            if (isfinite(values[i])) {
                sum += isnan(centre) ? values[i] : fabs(values[i] - centre);
                count++;
            }
    }
    return sum / fmax(count, 1);
}

/* The samples that stay, less those that move. */
static double still_votes(const Frame *before, const Frame *after)
{
    const double step = STILL_STEP * frame_average(before, frame_average(before, NAN));
    const size_t samples = layout_samples(&before->layout);
    double a[CHUNK], b[CHUNK], votes = 0;
    for (size_t first = 0; first < samples; first += CHUNK) {
        const size_t length = MIN(samples - first, CHUNK);
        frame_read_doubles(before, first, length, a);
        frame_read_doubles(after, first, length, b);
        for (size_t i = 0; i < length; i++)
            votes += (fabs(a[i] - b[i]) <= step) - (fabs(a[i] - b[i]) > step);
    }
    return votes;
}

bool separation_looks_still(const Clip *clip)
{
    double votes = 0;
    for (int frame = 1; frame < clip->count; frame += CEIL_DIV(clip->count, PROBED_FRAMES))
        votes += still_votes(clip->frames[frame - 1], clip->frames[frame]);
    return votes > 0;
}

/* Makes a chunk of output, in `values`, from the same chunk of two frames. */
typedef void Combine(double *values, const double *others, size_t count, double parameter);

static void combine_plane(Frame *out, const Frame *frame, const Frame *other, int plane,
                          Combine *combine, double parameter)
{
    const size_t start = plane_offset(&out->layout, plane);
    const size_t end = start + plane_samples(&out->layout, plane);
#pragma omp parallel for if (end - start > LEAST_SHARED_SAMPLES)
    for (size_t first = start; first < end; first += CHUNK) {
        double values[CHUNK], others[CHUNK];
        const size_t count = MIN(end - first, CHUNK);
        frame_read_doubles(frame, first, count, values);
        frame_read_doubles(other, first, count, others);
        combine(values, others, count, parameter);
        frame_write_doubles(out, first, count, values);
    }
}

static void subtract(double *values, const double *others, size_t count, double zero)
{
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        values[i] = zero + (values[i] - others[i]);
}

static void measure_gap(double *values, const double *others, size_t count, double zero)
{
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        values[i] = zero + fabs(values[i] - others[i]);
}

void separation_difference(Frame *out, const Frame *frame, const Frame *background)
{
    for (int plane = 0; plane < frame->layout.planes; plane++)
        combine_plane(out, frame, background, plane, subtract, 0);
}

void separation_picture(Frame *out, const Frame *frame, const Frame *background)
{
    const FrameLayout *layout = &out->layout;
    frame_blacken(out);
    for (int plane = 0; plane < layout_colour_planes(layout); plane++) {
        double black;
        frame_read_doubles(out, plane_offset(layout, plane), 1, &black);
        combine_plane(out, frame, background, plane,
                      layout_is_chroma(layout, plane) ? subtract : measure_gap, black);
    }
}
