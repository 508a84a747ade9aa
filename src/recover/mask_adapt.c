#include "recover/mask_adapt.h"

#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"
#include "base/memory.h"

static bool planes_correspond(const FrameLayout *a, const FrameLayout *b)
{
    return (a->planes == b->planes || layout_colour_planes(a) == layout_colour_planes(b)) &&
           (a->model == COLOUR_YUV) == (b->model == COLOUR_YUV);
}

/* Gathers in the first plane the pixels of which anything that makes up their gray is missing. */
static void gather_pixels(Frame *mask)
{
    if (mask->layout.model == COLOUR_YUV)
        return;
    uint8_t *pixels = mask->data;
    const size_t count = plane_samples(&mask->layout, 0);
    for (int plane = 1; plane < layout_colour_planes(&mask->layout); plane++)
        for (size_t i = 0; i < count; i++)
            pixels[i] |= pixels[plane * count + i];
}

typedef struct {
    int first, end;
} MaskSpan;

/* One direction of a plane: its size in pixels, and its subsampling. */
typedef struct {
    int pixels, shift;
} Axis;

static Axis axis_of(const FrameLayout *layout, int plane, bool across)
{
    const int shift = across ? layout->chroma_shift_x : layout->chroma_shift_y;
    return (Axis){across ? layout->width : layout->height,
                  layout_is_chroma(layout, plane) ? shift : 0};
}

static MaskSpan span_under(int index, Axis axis, Axis old)
{
    const int first = (index << axis.shift) * old.pixels / axis.pixels;
    const int end = CEIL_DIV(MIN((index + 1) << axis.shift, axis.pixels) * old.pixels, axis.pixels);
    return (MaskSpan){first >> old.shift, ((end - 1) >> old.shift) + 1};
}

static void resize_plane(const Frame *from, Frame *to, int plane)
{
    const FrameLayout *was = &from->layout, *now = &to->layout;
    const Axis across = axis_of(now, plane, true), old_across = axis_of(was, plane, true);
    const Axis down = axis_of(now, plane, false), old_down = axis_of(was, plane, false);
    const int width = plane_width(now, plane), old_width = plane_width(was, plane);
    const uint8_t *old = frame_plane(from, plane);
    uint8_t *states = frame_plane(to, plane);
    if (!memcmp(&across, &old_across, sizeof across) && !memcmp(&down, &old_down, sizeof down)) {
        memcpy(states, old, plane_samples(now, plane));
        return;
    }
    for (int y = 0; y < plane_height(now, plane); y++) {
        const MaskSpan rows = span_under(y, down, old_down);
        for (int x = 0; x < width; x++) {
            const MaskSpan columns = span_under(x, across, old_across);
            uint8_t state = MASK_MISSING;
            for (int row = rows.first; state && row < rows.end; row++)
                for (int column = columns.first; column < columns.end; column++)
                    state &= old[(size_t)row * old_width + column];
            *states++ = state;
        }
    }
}

Frame *mask_adapt(Frame *mask, const FrameLayout *layout)
{
    if (!mask)
        return NULL;
    const FrameLayout wanted = layout_of_mask(layout), *own = &mask->layout;
    const bool correspond = planes_correspond(own, &wanted);
    if (correspond && own->planes == wanted.planes && own->width == wanted.width &&
        own->height == wanted.height && own->chroma_shift_x == wanted.chroma_shift_x &&
        own->chroma_shift_y == wanted.chroma_shift_y) {
        mask->layout = wanted;
        return mask;
    }
    Frame *adapted = frame_new(&wanted);
    if (adapted) {
        if (!correspond)
            gather_pixels(mask);
        resize_plane(mask, adapted, 0);
        mask_spread_pixels(adapted);
        for (int plane = 1; correspond && plane < layout_colour_planes(&wanted); plane++)
            resize_plane(mask, adapted, plane);
    }
    frame_free(mask);
    return adapted;
}

/* Copies between a mask and one of a part of it, in either direction. */
static void copy_part(Frame *whole, Frame *part, int x, int y, bool into_whole)
{
    const FrameLayout *layout = &part->layout;
    for (int plane = 0; plane < layout->planes; plane++) {
        const bool chroma = layout_is_chroma(layout, plane);
        const size_t stride = (size_t)plane_width(&whole->layout, plane);
        const size_t length = (size_t)plane_width(layout, plane);
        uint8_t *outer = (uint8_t *)frame_plane(whole, plane) +
                         (y >> (chroma ? layout->chroma_shift_y : 0)) * stride +
                         (x >> (chroma ? layout->chroma_shift_x : 0));
        uint8_t *inner = frame_plane(part, plane);
        for (int row = plane_height(layout, plane); row > 0;
             row--, outer += stride, inner += length)
            memcpy(into_whole ? outer : inner, into_whole ? inner : outer, length);
    }
}

Frame *mask_crop(Frame *mask, int x, int y, int width, int height)
{
    if (!mask)
        return NULL;
    FrameLayout layout = mask->layout;
    layout.width = width;
    layout.height = height;
    Frame *part = frame_new(&layout);
    if (part)
        copy_part(mask, part, x, y, false);
    frame_free(mask);
    return part;
}

Frame *mask_uncrop(Frame *part, int x, int y, const FrameLayout *layout)
{
    Frame *mask = part ? mask_new(layout, MASK_KNOWN) : NULL;
    if (mask)
        copy_part(mask, part, x, y, true);
    frame_free(part);
    return mask;
}

/* Fills the holes of one level of a pyramid from the next coarser, which it builds behind its own
 * samples in both arrays. */
static void fill_level(double *values, uint8_t *states, int width, int height)
{
    const size_t count = (size_t)width * height;
    if (!memchr(states, MASK_MISSING, count))
        return;
    if (count == 1) {
        values[0] = 0;
        return;
    }
    const int half_width = CEIL_DIV(width, 2), half_height = CEIL_DIV(height, 2);
    double *coarse = values + count;
    for (int y = 0, i = 0; y < half_height; y++)
        for (int x = 0; x < half_width; x++, i++) {
            double sum = 0;
            int known = 0;
            for (int row = 2 * y; row < MIN(2 * y + 2, height); row++)
                for (int at = row * width + 2 * x; at < row * width + MIN(2 * x + 2, width); at++) {
                    sum += states[at] ? 0 : values[at];
                    known += !states[at];
                }
            coarse[i] = sum / MAX(known, 1);
            states[count + i] = known ? MASK_KNOWN : MASK_MISSING;
        }
    fill_level(coarse, states + count, half_width, half_height);
    for (int y = 0, i = 0; y < height; y++)
        for (int x = 0; x < width; x++, i++)
            if (states[i])
                values[i] = coarse[y / 2 * half_width + x / 2];
}

bool mask_paper_over(const Frame *mask, Frame *frame, Error *error)
{
    enum { MOST_LEVELS = 16 }; /* each of which may round up */
    if (mask_is_empty(mask))
        return true;
    const FrameLayout *layout = &frame->layout;
    const size_t room =
        2 * (plane_samples(layout, 0) + layout->width + layout->height) + MOST_LEVELS;
    double *values = memory_alloc(room, sizeof *values);
    uint8_t *states = memory_alloc(room, 1);
    const bool ok = values && states;
    for (int plane = 0; ok && plane < layout->planes; plane++) {
        const size_t first = plane_offset(layout, plane), count = plane_samples(layout, plane);
        frame_read_doubles(frame, first, count, values);
        memcpy(states, frame_plane(mask, plane), count);
        fill_level(values, states, plane_width(layout, plane), plane_height(layout, plane));
        frame_write_doubles(frame, first, count, values);
    }
    free(values);
    free(states);
    return ok || fail_memory(error);
}
