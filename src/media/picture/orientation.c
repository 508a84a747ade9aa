#include "media/picture/orientation.h"

#include <stdlib.h>

#include "media/picture/strided.h"

Orientation orientation_of_matrix(const int32_t *matrix)
{
    if (!matrix)
        return (Orientation){0};
    /* It takes (x, y) to (a x + c y, b x + d y). */
    const int64_t a = matrix[0], b = matrix[1], c = matrix[3], d = matrix[4];
    const bool transposed = llabs(b) > llabs(a);
    return (Orientation){transposed, (transposed ? c : a) < 0, (transposed ? b : d) < 0};
}

int orientation_degrees(Orientation orientation)
{
    if (orientation.transposed)
        return orientation.flip_y ? 270 : 90;
    return orientation.flip_x && orientation.flip_y ? 180 : 0;
}

static void turn_plane(Orientation orientation, const Frame *in, Frame *out, int plane)
{
    const ptrdiff_t width = plane_width(&out->layout, plane);
    const ptrdiff_t height = plane_height(&out->layout, plane);
    const size_t bytes = layout_sample_bytes(&out->layout);
    const ptrdiff_t corner =
        (orientation.flip_y ? (height - 1) * width : 0) + (orientation.flip_x ? width - 1 : 0);
    const StridedGrid to = {(char *)frame_plane(out, plane) + (size_t)corner * bytes,
                            orientation.flip_y ? -width : width, orientation.flip_x ? -1 : 1};
    const StridedGrid from = orientation.transposed
                                 ? (StridedGrid){frame_plane(in, plane), 1, height}
                                 : (StridedGrid){frame_plane(in, plane), width, 1};
    grid_copy(to, from, height, width, bytes);
}

/* Turning an even number of rows over exchanges the fields, and turning an odd number does not.
 * Where a plane thereby disagrees with the luma, its rows change places in pairs. */
static void match_fields(Frame *frame, int plane)
{
    const int height = plane_height(&frame->layout, plane);
    const size_t row =
        (size_t)plane_width(&frame->layout, plane) * layout_sample_bytes(&frame->layout);
    uint8_t *upper = frame_plane(frame, plane);
    for (int y = 0; height % 2 != frame->layout.height % 2 && y + 1 < height;
         y += 2, upper += 2 * row)
        for (size_t i = 0; i < row; i++) {
            const uint8_t lower = upper[row + i];
            upper[row + i] = upper[i];
            upper[i] = lower;
        }
}

Frame *orientation_apply(Orientation orientation, Frame *frame, bool interlaced)
{
    if (!orientation.transposed && !orientation.flip_x && !orientation.flip_y)
        return frame;
    FrameLayout layout = frame->layout;
    if (orientation.transposed) {
        layout.width = frame->layout.height;
        layout.height = frame->layout.width;
        layout.chroma_shift_x = frame->layout.chroma_shift_y;
        layout.chroma_shift_y = frame->layout.chroma_shift_x;
    }
    Frame *turned = frame_new(&layout);
    for (int plane = 0; turned && plane < layout.planes; plane++) {
        turn_plane(orientation, frame, turned, plane);
        if (interlaced && orientation.flip_y && !orientation.transposed)
            match_fields(turned, plane);
    }
    frame_free(frame);
    return turned;
}
