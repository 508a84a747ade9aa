/* How the axes of a .npy array map to frames, and its values to samples. */
#ifndef TSVD_MEDIA_NPY_LAYOUT_H
#define TSVD_MEDIA_NPY_LAYOUT_H

#include "media/npy/header.h"
#include "media/stream.h"

typedef struct {
    NpyHeader header;
    FrameLayout layout;
    PlaneModes modes;
    int64_t frames;
    /* The frame number is the file's fastest axis, so each frame is spread over all of it. */
    bool interleaved;
    /* In values, within one frame as the file orders it. */
    ptrdiff_t strides[LIMIT_ORDER - 1]; /* rows, columns, then the modes */
} NpyLayout;

/* Checks the header against the limits. */
bool npy_layout_of_header(NpyLayout *array, const NpyHeader *header, ArrayAxes axes, Error *error);
/* The header of an array that holds such frames one after the other. */
NpyHeader npy_header_of_frames(const FrameLayout *layout, const PlaneModes *modes, ArrayAxes axes,
                               int64_t frames);
/* In the file. */
size_t npy_frame_bytes(const NpyLayout *array);

/* `values` is one frame in the file's order, with samples of the layout's type. */
void npy_unpack_frame(const NpyLayout *array, void *values, Frame *frame);
void npy_pack_frame(const NpyLayout *array, const Frame *frame, void *values);
/* Turns one frame's values from the file's type into the layout's, which is never narrower, in
 * place. */
void npy_widen_values(const NpyLayout *array, void *values);

#endif
