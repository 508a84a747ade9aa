#include "tensor/clip_tensor.h"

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

Stretch plane_run_stretch(const FrameLayout *layout, PlaneRun run)
{
    const double all = (double)layout_samples(layout),
                 first = (double)plane_offset(layout, run.first);
    return (Stretch){first / all,
                     (first + (double)plane_samples(layout, run.first) * run.count) / all};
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
