/* Planes of a clip as a tensor.
 *
 * With AXIS_TIME the shape is height x width [x plane modes] x frames. The other axes trade places
 * with time: AXIS_WIDTH gives height x frames [x ...] x width, and AXIS_HEIGHT gives
 * frames x width [x ...] x height. */
#ifndef TSVD_TENSOR_CLIP_TENSOR_H
#define TSVD_TENSOR_CLIP_TENSOR_H

#include "base/progress.h"
#include "frame/frame.h"
#include "tensor/tensor.h"
#include "tensor/tubes.h"

/* Consecutive planes of one size. */
typedef struct {
    int first, count;
} PlaneRun;

/* The longest run that starts at plane `first`; its count is 0 past the last plane. */
PlaneRun plane_run_from(const FrameLayout *layout, int first);
/* The run's part of a piece of work that takes the planes in order. */
Stretch plane_run_stretch(const FrameLayout *layout, PlaneRun run);

/* The settings' modes apply where their product is the run's count; else the run is one mode. */
TensorShape clip_tensor_shape(const FrameLayout *layout, int frames, PlaneRun run,
                              const TubeSettings *tubes);

/* Where samples lie: entry = frame * f + plane * p + row * r + column * c, planes counted from the
 * start of the run. */
typedef struct {
    size_t frame, plane, row, column;
} ClipStrides;

ClipStrides clip_tensor_strides(const FrameLayout *layout, int frames, PlaneRun run, TubeAxis axis);
/* The same where the tensor has a layout of its own. */
ClipStrides clip_strides_in(const ArrayLayout *array, int planes, TubeAxis axis);

#endif
