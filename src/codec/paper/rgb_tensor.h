/* A whole clip as the one tensor that the paper's methods work on.
 *
 * YUV becomes full-range RGB at full resolution, in floating point and unclamped, so the way back
 * gives the same samples. Other layouts keep their stored values. Alpha is one more plane. */
#ifndef TSVD_CODEC_PAPER_RGB_TENSOR_H
#define TSVD_CODEC_PAPER_RGB_TENSOR_H

#include "frame/frame.h"
#include "tensor/tensor.h"
#include "tensor/tubes.h"

TensorShape rgb_tensor_shape(const FrameLayout *layout, int frames, const TubeSettings *tubes);

/* Allocates `tensor`. Refuses samples that are not finite. */
bool rgb_tensor_from_clip(Tensor *tensor, const Clip *clip, const TubeSettings *tubes,
                          Error *error);

/* Sums of squared differences over the stored samples, before and after rounding and clamping. */
typedef struct {
    double unrounded, rounded;
} Distortion;

/* Overwrites the samples of `clip`. With an `original`, also measures how far they are from it. */
bool rgb_tensor_to_clip(const Tensor *tensor, TubeAxis axis, Clip *clip, const Clip *original,
                        Distortion *distortion, Error *error);

#endif
