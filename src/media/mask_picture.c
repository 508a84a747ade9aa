#include "media/mask_picture.h"

#include <string.h>

#include "base/arithmetic.h"

enum { CHUNK = 1024, WHITE = 255, MID_GRAY = 128 };

typedef struct {
    uint8_t known, missing;
} Shades;

static const Shades PLAIN = {0, WHITE}, NEUTRAL = {MID_GRAY, MID_GRAY};
static const Shades OWN_CHROMA = {126, 130}, OWN_RGB = {1, 254}, YUV_ARRAY = {0, 254};

FrameLayout mask_picture_layout(const FrameLayout *clip, MaskForm form)
{
    FrameLayout layout = layout_gray(clip->width, clip->height);
    if (form == MASK_FORM_GRAY || clip->model == COLOUR_GRAY)
        return layout;
    if (form == MASK_FORM_ARRAY) {
        layout.planes = clip->planes;
        layout.model = COLOUR_ARRAY;
        return layout;
    }
    layout.planes = 3;
    layout.model = clip->model == COLOUR_YUV ? COLOUR_YUV : COLOUR_RGB;
    layout.chroma_shift_x = clip->chroma_shift_x;
    layout.chroma_shift_y = clip->chroma_shift_y;
    return layout;
}

static void shade_plane(const Frame *mask, int plane, Shades shades, Frame *picture)
{
    const int width = plane_width(&picture->layout, plane);
    const int stride = plane_width(&mask->layout, plane);
    const bool enlarge =
        layout_is_chroma(&mask->layout, plane) && !layout_is_chroma(&picture->layout, plane);
    const int shift_x = enlarge ? mask->layout.chroma_shift_x : 0;
    const int shift_y = enlarge ? mask->layout.chroma_shift_y : 0;
    const uint8_t *states = frame_plane(mask, plane);
    uint8_t *out = frame_plane(picture, plane);
    const int step = shades.missing - shades.known;
    for (int y = 0; y < plane_height(&picture->layout, plane); y++, out += width) {
        const uint8_t *row = states + (size_t)(y >> shift_y) * stride;
        for (int x = 0; x < width; x++)
            out[x] = shades.known + step * row[x >> shift_x];
    }
}

/* Whether the first plane says it all. A copy that cannot be made only costs a needless marking. */
static bool is_plain(const Frame *mask)
{
    Frame *plain = frame_clone(mask);
    if (plain)
        mask_spread_pixels(plain);
    const bool same = plain && !memcmp(plain->data, mask->data, layout_bytes(&mask->layout));
    frame_free(plain);
    return same;
}

static Shades shades_of(const FrameLayout *mask, int plane, MaskForm form, bool plain)
{
    if (form == MASK_FORM_ARRAY)
        return mask->model == COLOUR_YUV ? YUV_ARRAY : PLAIN;
    if (layout_is_chroma(mask, plane))
        return plain ? NEUTRAL : OWN_CHROMA;
    return plain || mask->model == COLOUR_YUV ? PLAIN : OWN_RGB;
}

Frame *mask_to_picture(const Frame *mask, MaskForm form)
{
    const FrameLayout layout = mask_picture_layout(&mask->layout, form);
    Frame *picture = frame_new(&layout);
    const bool plain = layout.planes == 1 || is_plain(mask);
    for (int plane = 0; picture && plane < layout.planes; plane++)
        shade_plane(mask, plane, shades_of(&mask->layout, plane, form, plain), picture);
    return picture;
}

static bool holds_only(const Frame *picture, int plane, Shades shades)
{
    const uint8_t *values = frame_plane(picture, plane);
    const size_t count = plane_samples(&picture->layout, plane);
    for (size_t first = 0; first < count; first += CHUNK) {
        const size_t end = MIN(first + CHUNK, count);
        uint8_t others = 0;
#pragma omp simd reduction(| : others)
        for (size_t i = first; i < end; i++)
            others |= (values[i] != shades.known) & (values[i] != shades.missing);
        if (others)
            return false;
    }
    return true;
}

static bool is_marked(const Frame *picture, Shades first, Shades others)
{
    return picture->layout.type == SAMPLE_U8 && picture->layout.planes >= 3 &&
           holds_only(picture, 1, others) && holds_only(picture, 2, others) &&
           holds_only(picture, 0, first);
}

/* Marks the samples of a plane that lie at or above `split`, or with `below` the others. */
static void split_plane(const Frame *picture, int plane, int split, bool below, uint8_t *states)
{
    const size_t count = plane_samples(&picture->layout, plane);
    const uint8_t *bytes = frame_plane(picture, plane);
    const uint16_t *words = frame_plane(picture, plane);
    if (picture->layout.type == SAMPLE_U8) {
#pragma omp simd
        for (size_t i = 0; i < count; i++)
            states[i] = (bytes[i] >= (uint8_t)split) ^ below;
    } else {
        for (size_t i = 0; i < count; i++)
            states[i] = (words[i] >= split) ^ below;
    }
}

static int mid_gray(const FrameLayout *layout)
{
    enum { LIMITED_MID_GRAY = 126 };
    return (layout->full_range ? MID_GRAY : LIMITED_MID_GRAY) << (layout->depth - 8);
}

static void split_rgb(const Frame *picture, uint8_t *states)
{
    const size_t count = plane_samples(&picture->layout, 0);
    const float split = mid_gray(&picture->layout) - 0.5f;
    for (size_t first = 0; first < count; first += CHUNK) {
        const size_t length = MIN(count - first, (size_t)CHUNK);
        float rgb[3][CHUNK];
        for (int plane = 0; plane < 3; plane++)
            frame_read_floats(picture, plane * count + first, length, rgb[plane]);
        for (size_t i = 0; i < length; i++)
            states[first + i] =
                0.299f * rgb[0][i] + 0.587f * rgb[1][i] + 0.114f * rgb[2][i] > split;
    }
}

static Frame *mask_from_array(const Frame *array)
{
    FrameLayout layout = layout_of_mask(&array->layout);
    Frame *mask = frame_new(&layout);
    if (!mask)
        return NULL;
    uint8_t *states = mask->data;
    const size_t count = layout_samples(&layout);
    for (size_t first = 0; first < count; first += CHUNK) {
        const size_t length = MIN(count - first, (size_t)CHUNK);
        double values[CHUNK];
        frame_read_doubles(array, first, length, values);
        for (size_t i = 0; i < length; i++)
            states[first + i] = values[i] != 0;
    }
    if (layout.planes <= 4 && is_marked(array, YUV_ARRAY, YUV_ARRAY))
        mask->layout.model = COLOUR_YUV;
    return mask;
}

Frame *mask_from_picture(const Frame *picture, MaskForm form)
{
    const FrameLayout *own = &picture->layout;
    if (form == MASK_FORM_ARRAY || own->model == COLOUR_ARRAY || layout_is_float(own))
        return mask_from_array(picture);
    const bool by_plane = form == MASK_FORM_COLOUR &&
                          (own->model == COLOUR_YUV ? is_marked(picture, PLAIN, OWN_CHROMA)
                                                    : is_marked(picture, OWN_RGB, OWN_RGB));
    const FrameLayout layout = mask_picture_layout(own, by_plane ? form : MASK_FORM_GRAY);
    Frame *mask = frame_new(&layout);
    if (!mask)
        return NULL;
    if (form == MASK_FORM_ALPHA)
        split_plane(picture, own->planes - 1, 1 << (own->depth - 1), true, mask->data);
    else if (own->model == COLOUR_RGB && !by_plane)
        split_rgb(picture, mask->data);
    else
        for (int plane = 0; plane < layout.planes; plane++)
            split_plane(picture, plane, by_plane ? MID_GRAY : mid_gray(own), false,
                        frame_plane(mask, plane));
    return mask;
}
