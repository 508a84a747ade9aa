#include "media/npy/layout.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/arithmetic.h"
#include "base/memory.h"
#include "media/picture/strided.h"

/* The narrowest that holds every value. 64-bit integers beyond 2^53 are rounded. */
static SampleType sample_type(const NpyHeader *header)
{
    const bool is_unsigned = header->kind == NPY_BOOL || header->kind == NPY_UNSIGNED;
    if (is_unsigned && header->item_bytes <= 2)
        return header->item_bytes == 1 ? SAMPLE_U8 : SAMPLE_U16;
    return header->item_bytes <= (header->kind == NPY_FLOAT ? 4U : 2U) ? SAMPLE_F32 : SAMPLE_F64;
}

static bool check_shape(const NpyHeader *header, Error *error)
{
    if (header->order < 2)
        return fail(error, "the array has %d ax%cs; it needs height, width and frames",
                    header->order, header->order == 1 ? 'i' : 'e');
    for (int axis = 0; axis < header->order; axis++) {
        if (header->shape[axis] == 0)
            return fail(error, "the array is empty: axis %d has length 0", axis);
        if (header->shape[axis] > LIMIT_FRAMES)
            return fail(error, "axis %d declares a length of %" PRId64 ", over the limit of %d",
                        axis, header->shape[axis], LIMIT_FRAMES);
    }
    return true;
}

bool npy_layout_of_header(NpyLayout *array, const NpyHeader *header, ArrayAxes axes, Error *error)
{
    if (!check_shape(header, error))
        return false;
    const bool has_frames = header->order > 2, frames_first = has_frames && axes == AXES_THWC;
    const int count = header->order - has_frames;
    const int64_t *sizes = header->shape + frames_first;
    *array = (NpyLayout){.header = *header};
    array->frames = has_frames ? header->shape[frames_first ? 0 : count] : 1;
    array->interleaved = array->frames > 1 && header->fortran_order == frames_first;

    size_t planes = 1;
    for (int axis = 2; axis < count; axis++) {
        array->modes.sizes[array->modes.count++] = (int)sizes[axis];
        planes = size_mul(planes, (size_t)sizes[axis]);
    }
    FrameLayout *layout = &array->layout;
    *layout = layout_gray((int)sizes[1], (int)sizes[0]);
    layout->planes = (int)MIN(planes, (size_t)LIMIT_FRAMES);
    layout->type = sample_type(header);
    layout->depth = 8 * (int)layout_sample_bytes(layout);
    const bool is_rgb =
        count == 3 && planes == 3 && header->kind == NPY_UNSIGNED && !layout_is_float(layout);
    layout->model = planes == 1 ? COLOUR_GRAY : is_rgb ? COLOUR_RGB : COLOUR_ARRAY;
    if (!layout_check(layout, error))
        return false;

    ptrdiff_t stride = 1;
    for (int i = 0; i < count; i++) {
        const int axis = header->fortran_order ? i : count - 1 - i;
        array->strides[axis] = stride;
        stride *= sizes[axis];
    }
    return true;
}

NpyHeader npy_header_of_frames(const FrameLayout *layout, const PlaneModes *modes, ArrayAxes axes,
                               int64_t frames)
{
    NpyHeader header = {.kind = layout_is_float(layout) ? NPY_FLOAT : NPY_UNSIGNED,
                        .item_bytes = layout_sample_bytes(layout),
                        .fortran_order = axes == AXES_PAPER};
    if (axes == AXES_THWC)
        header.shape[header.order++] = frames;
    header.shape[header.order++] = layout->height;
    header.shape[header.order++] = layout->width;
    for (int mode = 0; mode < modes->count; mode++)
        header.shape[header.order++] = modes->sizes[mode];
    if (modes->count == 0 && layout->planes > 1)
        header.shape[header.order++] = layout->planes;
    if (axes == AXES_PAPER)
        header.shape[header.order++] = frames;
    return header;
}

size_t npy_frame_bytes(const NpyLayout *array)
{
    return layout_samples(&array->layout) * array->header.item_bytes;
}

static StridedGrid plane_in_file(const NpyLayout *array, void *values, int plane)
{
    ptrdiff_t offset = 0;
    for (int mode = 0; mode < array->modes.count; mode++) {
        offset += plane % array->modes.sizes[mode] * array->strides[2 + mode];
        plane /= array->modes.sizes[mode];
    }
    return (StridedGrid){(char *)values + (size_t)offset * layout_sample_bytes(&array->layout),
                         array->strides[0], array->strides[1]};
}

void npy_unpack_frame(const NpyLayout *array, void *values, Frame *frame)
{
    const FrameLayout *layout = &array->layout;
    for (int plane = 0; plane < layout->planes; plane++)
        grid_copy((StridedGrid){frame_plane(frame, plane), layout->width, 1},
                  plane_in_file(array, values, plane), layout->height, layout->width,
                  layout_sample_bytes(layout));
}

void npy_pack_frame(const NpyLayout *array, const Frame *frame, void *values)
{
    const FrameLayout *layout = &array->layout;
    for (int plane = 0; plane < layout->planes; plane++)
        grid_copy(plane_in_file(array, values, plane),
                  (StridedGrid){frame_plane(frame, plane), layout->width, 1}, layout->height,
                  layout->width, layout_sample_bytes(layout));
}

static double half_value(uint16_t bits)
{
    const int exponent = bits >> 10 & 0x1f, fraction = bits & 0x3ff;
    const double size = exponent == 0      ? ldexp(fraction, -24)
                        : exponent != 0x1f ? ldexp(fraction + 0x400, exponent - 25)
                        : fraction         ? NAN
                                           : INFINITY;
    return bits & 0x8000 ? -size : size;
}

/* Of a type that is no sample type. */
static double value_at(const NpyHeader *header, const uint8_t *item)
{
    union {
        int8_t i1;
        int16_t i2;
        int32_t i4;
        int64_t i8;
        uint16_t u2;
        uint32_t u4;
        uint64_t u8;
    } value = {.u8 = 0};
    const size_t bytes = header->item_bytes;
    memcpy(&value, item, bytes);
    if (header->kind == NPY_FLOAT)
        return half_value(value.u2);
    if (header->kind == NPY_UNSIGNED)
        return bytes == 4 ? value.u4 : (double)value.u8;
    return bytes == 1 ? value.i1 : bytes == 2 ? value.i2 : bytes == 4 ? value.i4 : (double)value.i8;
}

static void swap_bytes(uint8_t *items, size_t count, size_t bytes)
{
    for (uint8_t *item = items; item < items + count * bytes; item += bytes)
        for (size_t low = 0, high = bytes - 1; low < high; low++, high--) {
            const uint8_t kept = item[low];
            item[low] = item[high];
            item[high] = kept;
        }
}

void npy_widen_values(const NpyLayout *array, void *values)
{
    const NpyHeader *header = &array->header;
    const size_t count = layout_samples(&array->layout), bytes = header->item_bytes;
    if (header->swapped)
        swap_bytes(values, count, bytes);
    if (!layout_is_float(&array->layout) || (header->kind == NPY_FLOAT && bytes > 2))
        return;
    /* From the end, so that no value is overwritten before it is read. */
    for (size_t i = count; i-- > 0;) {
        const double value = value_at(header, (const uint8_t *)values + i * bytes);
        if (array->layout.type == SAMPLE_F32)
            ((float *)values)[i] = (float)value;
        else
            ((double *)values)[i] = value;
    }
}
