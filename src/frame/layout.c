#include "frame/frame.h"

#include "base/limits.h"

FrameLayout layout_gray(int width, int height)
{
    return (FrameLayout){
        .width = width, .height = height, .planes = 1, .depth = 8, .full_range = true};
}

FrameLayout layout_of_mask(const FrameLayout *layout)
{
    FrameLayout mask = *layout;
    mask.type = SAMPLE_U8;
    mask.depth = 8;
    return mask;
}

static bool depth_fits_type(const FrameLayout *layout)
{
    switch (layout->type) {
    case SAMPLE_U8:
        return layout->depth == 8;
    case SAMPLE_U16:
        return layout->depth > 8 && layout->depth <= 16;
    case SAMPLE_F32:
        return layout->depth == 32;
    case SAMPLE_F64:
        return layout->depth == 64;
    }
    return false;
}

static bool planes_fit_model(const FrameLayout *layout)
{
    const int most_shift = layout->model == COLOUR_YUV ? 2 : 0;
    if (layout->chroma_shift_x < 0 || layout->chroma_shift_x > most_shift ||
        layout->chroma_shift_y < 0 || layout->chroma_shift_y > most_shift)
        return false;
    switch (layout->model) {
    case COLOUR_GRAY:
        return layout->planes == 1 || layout->planes == 2;
    case COLOUR_YUV:
    case COLOUR_RGB:
        return layout->planes == 3 || layout->planes == 4;
    case COLOUR_ARRAY:
        return layout->planes >= 1;
    }
    return false;
}

bool layout_check(const FrameLayout *layout, Error *error)
{
    if (layout->width < 1 || layout->height < 1)
        return fail(error, "a frame of %dx%d is empty", layout->width, layout->height);
    if (layout->width > LIMIT_SIDE || layout->height > LIMIT_SIDE ||
        (int64_t)layout->width * layout->height > LIMIT_FRAME_PIXELS)
        return fail(error, "a frame of %dx%d is over the limit of %d a side and %d pixels",
                    layout->width, layout->height, LIMIT_SIDE, LIMIT_FRAME_PIXELS);
    if (!depth_fits_type(layout) || !planes_fit_model(layout) ||
        (unsigned)layout->matrix > MATRIX_YCGCO)
        return fail(error, "the sample format is not a valid one");
    if (layout->planes > LIMIT_PLANES || layout_samples(layout) > LIMIT_FRAME_SAMPLES)
        return fail(error, "a frame of %d planes is over the limit of %d planes and %d samples",
                    layout->planes, LIMIT_PLANES, LIMIT_FRAME_SAMPLES);
    return true;
}

bool layout_equal(const FrameLayout *a, const FrameLayout *b)
{
    return a->width == b->width && a->height == b->height && a->planes == b->planes &&
           a->chroma_shift_x == b->chroma_shift_x && a->chroma_shift_y == b->chroma_shift_y &&
           a->type == b->type && a->depth == b->depth && a->model == b->model &&
           a->full_range == b->full_range && (a->model != COLOUR_YUV || a->matrix == b->matrix);
}

bool layout_is_float(const FrameLayout *layout)
{
    return layout->type == SAMPLE_F32 || layout->type == SAMPLE_F64;
}

bool layout_is_chroma(const FrameLayout *layout, int plane)
{
    return layout->model == COLOUR_YUV && (plane == 1 || plane == 2);
}

bool layout_has_alpha(const FrameLayout *layout)
{
    return layout->model != COLOUR_ARRAY && layout->planes % 2 == 0;
}

int layout_colour_planes(const FrameLayout *layout)
{
    return layout->planes - layout_has_alpha(layout);
}

double layout_peak(const FrameLayout *layout)
{
    return layout_is_float(layout) ? 0 : (1 << layout->depth) - 1;
}

size_t layout_sample_bytes(const FrameLayout *layout)
{
    return (size_t)1 << layout->type;
}

size_t layout_samples(const FrameLayout *layout)
{
    return plane_offset(layout, layout->planes);
}

size_t layout_bytes(const FrameLayout *layout)
{
    return layout_samples(layout) * layout_sample_bytes(layout);
}

static int plane_side(const FrameLayout *layout, int plane, int side, int shift)
{
    return layout_is_chroma(layout, plane) ? (side + (1 << shift) - 1) >> shift : side;
}

int plane_width(const FrameLayout *layout, int plane)
{
    return plane_side(layout, plane, layout->width, layout->chroma_shift_x);
}

int plane_height(const FrameLayout *layout, int plane)
{
    return plane_side(layout, plane, layout->height, layout->chroma_shift_y);
}

size_t plane_samples(const FrameLayout *layout, int plane)
{
    return (size_t)plane_width(layout, plane) * (size_t)plane_height(layout, plane);
}

size_t plane_offset(const FrameLayout *layout, int plane)
{
    const size_t chroma_before = layout->model != COLOUR_YUV || plane < 2 ? 0 : plane == 2 ? 1 : 2;
    return ((size_t)plane - chroma_before) * plane_samples(layout, 0) +
           chroma_before * plane_samples(layout, 1);
}

size_t sample_offset(const FrameLayout *layout, int plane, int x, int y)
{
    return plane_offset(layout, plane) + (size_t)y * plane_width(layout, plane) + x;
}
