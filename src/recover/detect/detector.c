#include "recover/detect/detector.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"
#include "recover/detect/dead.h"
#include "recover/detect/dust.h"
#include "recover/detect/lost.h"
#include "recover/mask_adapt.h"

enum { CHUNK = 1024, BYTE_PEAK = 255 };

struct Detector {
    int delay;
    bool ended;
    Clip frames, masks;
    Clip views;         /* 8-bit brightness of `frames` */
    Frame *previous;    /* the view before those */
    float gain, offset; /* from stored samples to a view; the gain starts as 0 */
    DeadFinder *dead;
    LostFinder *lost;
    DustFinder *dust;
};

int detector_full_delay(unsigned kinds)
{
    return kinds & DETECT_DEAD ? DEAD_PERIOD - 1 : kinds & DETECT_FRAMES ? LOST_DELAY : kinds != 0;
}

double detector_memory(const FrameLayout *layout, unsigned kinds, int delay)
{
    enum { SCRATCH_PER_PIXEL = 40 };
    const double pixels = (double)plane_samples(layout, 0);
    const double frame = (double)layout_bytes(layout) + (double)layout_samples(layout) + pixels;
    return kinds ? (delay + 2) * frame + SCRATCH_PER_PIXEL * pixels : 0;
}

void detector_free(Detector *detector)
{
    if (!detector)
        return;
    clip_free(&detector->frames);
    clip_free(&detector->masks);
    clip_free(&detector->views);
    frame_free(detector->previous);
    dead_free(detector->dead);
    lost_free(detector->lost);
    dust_free(detector->dust);
    free(detector);
}

Detector *detector_new(const FrameLayout *layout, unsigned kinds, int delay, Error *error)
{
    Detector *detector = calloc(1, sizeof *detector);
    if (!detector ||
        (kinds & DETECT_DEAD && !(detector->dead = dead_new(layout->width, layout->height))) ||
        (kinds & DETECT_FRAMES && !(detector->lost = lost_new())) ||
        (kinds & DETECT_DUST && !(detector->dust = dust_new(layout->width, layout->height)))) {
        detector_free(detector);
        (void)fail_memory(error);
        return NULL;
    }
    detector->delay = MIN(delay, detector_full_delay(kinds));
    if (!layout_is_float(layout))
        detector->gain = 1.0f / (float)(1 << (layout->depth - 8));
    return detector;
}

/* Floats have no stated range: take 0 to 1 or 0 to 255 where the first picture suggests it. */
static void guess_range(Detector *detector, const Frame *frame, const Frame *mask)
{
    const uint8_t *states = mask->data;
    float least = INFINITY, most = -INFINITY;
    for (size_t i = 0; i < plane_samples(&frame->layout, 0); i++) {
        float value;
        frame_read_floats(frame, i, 1, &value);
        if (!states[i]) {
            least = fminf(least, value);
            most = fmaxf(most, value);
        }
    }
    if (!(most > least))
        return;
    const bool unit = least >= 0 && most > 0.25f && most <= 1;
    const bool bytes = least >= 0 && most > 0.25f * BYTE_PEAK && most <= BYTE_PEAK;
    detector->gain = unit ? BYTE_PEAK : bytes ? 1 : BYTE_PEAK / (most - least);
    detector->offset = unit || bytes ? 0 : least;
}

static void draw_view(const Detector *detector, const Frame *frame, Frame *view)
{
    const FrameLayout *layout = &frame->layout;
    const size_t pixels = plane_samples(layout, 0);
    const int planes = layout->model == COLOUR_YUV ? 1 : layout->planes - layout_has_alpha(layout);
    if (planes == 1 && layout->type == SAMPLE_U8) {
        memcpy(view->data, frame->data, pixels);
        return;
    }
    const float gain = detector->gain / (float)planes;
    for (size_t first = 0; first < pixels; first += CHUNK) {
        const size_t count = MIN(pixels - first, (size_t)CHUNK);
        float sum[CHUNK] = {0}, values[CHUNK];
        for (int plane = 0; plane < planes; plane++) {
            frame_read_floats(frame, plane * pixels + first, count, values);
#pragma omp simd
            for (size_t i = 0; i < count; i++)
                sum[i] += (values[i] - detector->offset) * gain;
        }
        frame_write_floats(view, first, count, sum);
    }
}

/* The view is marked as damaged where the frame shows nothing to go by. */
static bool add_view(Detector *detector, const Frame *frame, const Frame *mask, Error *error)
{
    const FrameLayout gray = layout_gray(frame->layout.width, frame->layout.height);
    if (!clip_append(&detector->views, frame_new(&gray), error))
        return false;
    Frame *view = detector->views.frames[detector->views.count - 1];
    if (detector->gain == 0)
        guess_range(detector, frame, mask);
    draw_view(detector, frame, view);
    view->damaged = mask_is_full(mask) || (detector->lost && frame->damaged);
    if (mask_is_empty(mask))
        return true;
    Frame *pixels = mask_adapt(frame_clone(mask), &gray);
    const bool ok = pixels ? mask_paper_over(pixels, view, error) : fail_memory(error);
    frame_free(pixels);
    return ok;
}

bool detector_push(Detector *detector, Frame *frame, Frame *mask, Error *error)
{
    const bool has_frame = clip_append(&detector->frames, frame, error);
    if (!clip_append(&detector->masks, mask, error) || !has_frame ||
        !add_view(detector, frame, mask, error))
        return false;
    const Clip *views = &detector->views;
    const Frame *view = views->frames[views->count - 1];
    const Frame *before = views->count > 1 ? views->frames[views->count - 2] : detector->previous;
    if (detector->lost)
        lost_observe(detector->lost, view, before);
    if (detector->dead)
        dead_observe(detector->dead, view->damaged || view_is_black(view) ? NULL : view,
                     detector->delay < DEAD_PERIOD - 1);
    return true;
}

void detector_end(Detector *detector)
{
    if (detector->dead && !detector->ended)
        dead_conclude(detector->dead);
    detector->ended = true;
}

bool detector_is_ready(const Detector *detector)
{
    return detector->frames.count > (detector->ended ? 0 : detector->delay);
}

static Frame *take_first(Clip *clip)
{
    Frame *first = clip->frames[0];
    clip->frames[0] = NULL;
    clip_drop(clip, 1);
    return first;
}

void detector_pop(Detector *detector, Frame **frame, Frame **mask)
{
    *frame = take_first(&detector->frames);
    *mask = take_first(&detector->masks);
    Frame *view = take_first(&detector->views);
    const Frame *next = detector->views.count > 0 ? detector->views.frames[0] : NULL;
    if (detector->lost && lost_decide(detector->lost, detector->ended)) {
        mask_fill(*mask, MASK_MISSING);
    } else if (!view->damaged) {
        if (detector->dead)
            dead_mark(detector->dead, view, *mask);
        if (detector->dust && detector->previous && next)
            dust_mark(detector->dust, detector->previous, view, next, *mask);
    }
    frame_free(detector->previous);
    detector->previous = view;
}
