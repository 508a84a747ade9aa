/* The sizes that follow from a method and a clip, before any sample is read.
 *
 * All three methods truncate the SVDs of a spectrum's slices. `svd` is the case of one real slice,
 * with a row for each index of the tensor's last mode. */
#ifndef TSVD_CODEC_PAPER_GEOMETRY_H
#define TSVD_CODEC_PAPER_GEOMETRY_H

#include "frame/frame.h"
#include "tensor/tensor.h"
#include "tensor/tubes.h"

typedef enum { TRUNCATE_TSVD, TRUNCATE_TUBAL, TRUNCATE_SVD } Truncation;

/* A singular vector seen as a picture, so that its smoothness can be used. Most are one row. */
typedef struct {
    int width, height, planes;
} VectorShape;

typedef struct {
    Truncation truncation;
    TubeSettings tubes;
    TensorShape tensor; /* the clip in RGB */
    TensorShape sliced; /* the same entries, as they are transformed and decomposed */
    int slices;         /* one of each conjugate pair */
    bool is_tall;       /* a slice has more rows than columns */
    int short_side, long_side;
    VectorShape short_vector, long_vector;
    int64_t largest_rank;
    double entries_per_rank; /* the denominator of the paper's ratio, at rank 1 */
} Geometry;

/* Fails where a slice is too large to index. */
bool geometry_init(Geometry *geometry, Truncation truncation, const FrameLayout *layout, int frames,
                   const TubeSettings *tubes, Error *error);

#endif
