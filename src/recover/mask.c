#include "recover/mask.h"

#include <math.h>
#include <string.h>

#include "base/arithmetic.h"
#include "frame/yuv.h"

enum { CHUNK = 1024 };

Frame *mask_new(const FrameLayout *layout, uint8_t state)
{
    const FrameLayout of_mask = layout_of_mask(layout);
    Frame *mask = frame_new(&of_mask);
    if (mask)
        mask_fill(mask, state);
    return mask;
}

size_t mask_count(const Frame *mask)
{
    const uint8_t *states = mask->data;
    const size_t samples = layout_samples(&mask->layout);
    size_t count = 0;
    for (size_t first = 0; first < samples; first += CHUNK) {
        const size_t end = MIN(first + CHUNK, samples);
        uint16_t part = 0; /* narrow, for wide vectors */
#pragma omp simd reduction(+ : part)
        for (size_t i = first; i < end; i++)
            part += states[i];
        count += part;
    }
    return count;
}

bool mask_is_empty(const Frame *mask)
{
    return !memchr(mask->data, MASK_MISSING, layout_samples(&mask->layout));
}

bool mask_is_full(const Frame *mask)
{
    return !memchr(mask->data, MASK_KNOWN, layout_samples(&mask->layout));
}

void mask_fill(Frame *mask, uint8_t state)
{
    memset(mask->data, state, layout_samples(&mask->layout));
}

void mask_add(Frame *mask, const Frame *other)
{
    uint8_t *states = mask->data;
    const uint8_t *added = other->data;
    const size_t samples = layout_samples(&mask->layout);
#pragma omp simd
    for (size_t i = 0; i < samples; i++)
        states[i] |= added[i];
}

void mask_intersect(Frame *mask, const Frame *other)
{
    uint8_t *states = mask->data;
    const uint8_t *others = other->data;
    const size_t count = layout_samples(&mask->layout);
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        states[i] &= others[i];
}

void mask_subtract(Frame *mask, const Frame *other)
{
    uint8_t *states = mask->data;
    const uint8_t *others = other->data;
    const size_t count = layout_samples(&mask->layout);
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        states[i] &= ~others[i];
}

void mask_add_box(Frame *mask, int x, int y, int width, int height)
{
    const FrameLayout *layout = &mask->layout;
    const int right = MIN(x + width, layout->width), bottom = MIN(y + height, layout->height);
    if (x >= right || y >= bottom)
        return;
    for (int plane = 0; plane < layout->planes; plane++) {
        const bool chroma = layout_is_chroma(layout, plane);
        const int sx = chroma ? layout->chroma_shift_x : 0,
                  sy = chroma ? layout->chroma_shift_y : 0;
        const size_t stride = (size_t)plane_width(layout, plane);
        uint8_t *corner = (uint8_t *)frame_plane(mask, plane) + (x >> sx);
        for (int row = y >> sy; row <= (bottom - 1) >> sy; row++)
            memset(corner + row * stride, MASK_MISSING, ((right - 1) >> sx) - (x >> sx) + 1);
    }
}

static void add_row_to_chroma(const uint8_t *pixels, int width, int shift, uint8_t *chroma)
{
    int done = 0;
    if (shift == 1) {
        done = width & ~1;
#pragma omp simd
        for (ptrdiff_t x = 0; x < width / 2; x++)
            chroma[x] |= pixels[2 * x] | pixels[2 * x + 1];
    }
    for (int x = done; x < width; x++)
        chroma[x >> shift] |= pixels[x];
}

static void chroma_from_pixels(Frame *mask)
{
    const FrameLayout *layout = &mask->layout;
    const size_t stride = (size_t)plane_width(layout, 1);
    const uint8_t *pixels = mask->data;
    uint8_t *chroma = memset(frame_plane(mask, 1), MASK_KNOWN, plane_samples(layout, 1));
    for (int y = 0; y < layout->height; y++)
        add_row_to_chroma(pixels + (size_t)y * layout->width, layout->width, layout->chroma_shift_x,
                          chroma + (y >> layout->chroma_shift_y) * stride);
}

static void chroma_from_corners(Frame *mask)
{
    const FrameLayout *layout = &mask->layout;
    uint8_t *chroma = frame_plane(mask, 1);
    for (int y = 0; y < layout->height; y += 1 << layout->chroma_shift_y) {
        const uint8_t *pixels = (const uint8_t *)mask->data + (size_t)y * layout->width;
        for (int x = 0; x < layout->width; x += 1 << layout->chroma_shift_x)
            *chroma++ = pixels[x];
    }
}

static void spread(Frame *mask, void (*derive_chroma)(Frame *))
{
    const FrameLayout *layout = &mask->layout;
    for (int plane = 1; plane < layout->planes; plane++) {
        const bool chroma = layout_is_chroma(layout, plane);
        if (chroma && plane == 1)
            derive_chroma(mask);
        else
            memcpy(frame_plane(mask, plane), frame_plane(mask, chroma),
                   plane_samples(layout, plane));
    }
}

void mask_spread_pixels(Frame *mask)
{
    spread(mask, chroma_from_pixels);
}

void mask_spread_corners(Frame *mask)
{
    spread(mask, chroma_from_corners);
}

/* `shade` is for the planes that carry light. */
static double plain_value(const FrameLayout *layout, int plane, double shade)
{
    if (layout_is_float(layout))
        return shade;
    if (layout_is_chroma(layout, plane))
        return 1 << (layout->depth - 1);
    return layout_has_alpha(layout) && plane == layout->planes - 1 ? layout_peak(layout) : shade;
}

static void paint_plane(Frame *frame, int plane, const uint8_t *states, double value)
{
    const size_t start = plane_offset(&frame->layout, plane);
    const size_t samples = plane_samples(&frame->layout, plane);
    if (frame->layout.type == SAMPLE_U8) {
        uint8_t *bytes = frame_plane(frame, plane);
        if (!states)
            memset(bytes, (int)value, samples);
        for (size_t i = 0; states && i < samples; i++)
            bytes[i] ^= (bytes[i] ^ (uint8_t)value) * states[i];
        return;
    }
    for (size_t first = 0; first < samples; first += CHUNK) {
        const size_t count = MIN(samples - first, (size_t)CHUNK);
        double values[CHUNK];
        frame_read_doubles(frame, start + first, count, values);
        for (size_t i = 0; i < count; i++)
            values[i] = !states || states[first + i] ? value : values[i];
        frame_write_doubles(frame, start + first, count, values);
    }
}

/* With no mask, paints every sample. */
static void paint(Frame *frame, const Frame *mask, double shade)
{
    for (int plane = 0; plane < frame->layout.planes; plane++)
        paint_plane(frame, plane, mask ? frame_plane(mask, plane) : NULL,
                    plain_value(&frame->layout, plane, shade));
}

void mask_blank(const Frame *mask, Frame *frame)
{
    paint(frame, mask, layout_is_float(&frame->layout) ? NAN : 0);
}

void frame_blacken(Frame *frame)
{
    const FrameLayout *layout = &frame->layout;
    const bool from_zero = layout->full_range || layout_is_float(layout);
    paint(frame, NULL, from_zero ? 0 : VIDEO_BLACK << (layout->depth - 8));
}
