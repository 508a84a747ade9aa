#include "tensor/clip_tensor.h"

#include "base/arithmetic.h"

enum { CHUNK = 512 };

PlaneRun plane_run_from(const FrameLayout *layout, int first)
{
    int end = first;
    while (end < layout->planes && plane_width(layout, end) == plane_width(layout, first) &&
           plane_height(layout, end) == plane_height(layout, first))
        end++;
    return (PlaneRun){first, end - first};
}

static bool modes_fit(const PlaneModes *modes, int planes)
{
    double product = 1;
    for (int i = 0; i < modes->count; i++)
        product *= modes->sizes[i];
    return modes->count > 0 && product == planes;
}

TensorShape clip_tensor_shape(const FrameLayout *layout, int frames, PlaneRun run,
                              const TubeSettings *tubes)
{
    const int height = plane_height(layout, run.first), width = plane_width(layout, run.first);
    const TubeAxis axis = tubes->axis;
    TensorShape shape = {
        2, {axis == AXIS_HEIGHT ? frames : height, axis == AXIS_WIDTH ? frames : width}};
    if (modes_fit(&tubes->modes, run.count))
        for (int i = 0; i < tubes->modes.count; i++)
            shape.sizes[shape.order++] = tubes->modes.sizes[i];
    else if (run.count > 1)
        shape.sizes[shape.order++] = run.count;
    shape.sizes[shape.order++] = axis == AXIS_WIDTH ? width : axis == AXIS_HEIGHT ? height : frames;
    return shape;
}

ClipStrides clip_strides_in(const ArrayLayout *array, int planes, TubeAxis axis)
{
    const size_t row = array->row, column = array->column, slice = array->slice;
    const size_t last = slice * (size_t)planes;
    if (axis == AXIS_WIDTH)
        return (ClipStrides){.frame = column, .plane = slice, .row = row, .column = last};
    if (axis == AXIS_HEIGHT)
        return (ClipStrides){.frame = row, .plane = slice, .row = last, .column = column};
    return (ClipStrides){.frame = last, .plane = slice, .row = row, .column = column};
}

ClipStrides clip_tensor_strides(const FrameLayout *layout, int frames, PlaneRun run, TubeAxis axis)
{
    const TensorShape shape = clip_tensor_shape(layout, frames, run, &(TubeSettings){.axis = axis});
    const ArrayLayout array = shape_layout(&shape);
    return clip_strides_in(&array, run.count, axis);
}

/* Between `count` consecutive samples and entries `stride` apart. */
typedef void CopyRow(Frame *frame, size_t first, size_t count, double *entries, size_t stride);

static void read_row(Frame *frame, size_t first, size_t count, double *entries, size_t stride)
{
    double chunk[CHUNK];
    frame_read_doubles(frame, first, count, stride == 1 ? entries : chunk);
    for (size_t i = 0; stride != 1 && i < count; i++)
        entries[i * stride] = chunk[i];
}

static void write_row(Frame *frame, size_t first, size_t count, double *entries, size_t stride)
{
    double chunk[CHUNK];
    for (size_t i = 0; stride != 1 && i < count; i++)
        chunk[i] = entries[i * stride];
    frame_write_doubles(frame, first, count, stride == 1 ? entries : chunk);
}

static void copy_rows(const Tensor *tensor, const Clip *clip, PlaneRun run, TubeAxis axis,
                      CopyRow *copy)
{
    const FrameLayout *layout = clip_layout(clip);
    const ClipStrides strides = clip_tensor_strides(layout, clip->count, run, axis);
    const size_t height = (size_t)plane_height(layout, run.first);
    const size_t width = (size_t)plane_width(layout, run.first);
    const size_t start = plane_offset(layout, run.first);
#pragma omp parallel for collapse(2)
    for (size_t plane = 0; plane < (size_t)run.count; plane++)
        for (size_t row = 0; row < height; row++)
            for (int frame = 0; frame < clip->count; frame++) {
                double *entries = tensor->data + (size_t)frame * strides.frame +
                                  plane * strides.plane + row * strides.row;
                for (size_t column = 0; column < width; column += CHUNK)
                    copy(clip->frames[frame], start + (plane * height + row) * width + column,
                         MIN(width - column, CHUNK), entries + column * strides.column,
                         strides.column);
            }
}

bool tensor_from_clip(Tensor *tensor, const Clip *clip, PlaneRun run, const TubeSettings *tubes,
                      Error *error)
{
    const TensorShape shape = clip_tensor_shape(clip_layout(clip), clip->count, run, tubes);
    if (!tensor_allocate(tensor, &shape, error))
        return false;
    copy_rows(tensor, clip, run, tubes->axis, read_row);
    return true;
}

void tensor_to_clip(const Tensor *tensor, Clip *clip, PlaneRun run, TubeAxis axis)
{
    copy_rows(tensor, clip, run, axis, write_row);
}
