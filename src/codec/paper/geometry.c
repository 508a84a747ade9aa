#include "codec/paper/geometry.h"

#include <limits.h>

#include "base/arithmetic.h"
#include "codec/paper/rgb_tensor.h"
#include "tensor/frequencies.h"

/* So that the doubles of a complex row, or of all slices' ranks, can be counted in an int. */
enum { LONGEST_SIDE = INT_MAX / 2 };

bool geometry_init(Geometry *geometry, Truncation truncation, const FrameLayout *layout, int frames,
                   const TubeSettings *tubes, Error *error)
{
    const TensorShape tensor = rgb_tensor_shape(layout, frames, tubes);
    const int n1 = tensor.sizes[0], n2 = tensor.sizes[1], last = tensor.sizes[tensor.order - 1];
    const bool vectorised = truncation == TRUNCATE_SVD;
    const double slices = (double)shape_slices(&tensor);
    const double longest = vectorised ? (double)n1 * n2 * layout->planes : slices * MIN(n1, n2);
    if (longest > LONGEST_SIDE)
        return fail(error, "is too large to be one tensor; split it with --segment FRAMES");

    const TensorShape sliced = vectorised ? (TensorShape){3, {last, (int)longest, 1}} : tensor;
    const int rows = sliced.sizes[0], columns = sliced.sizes[1];
    const VectorShape column = {rows, 1, 1};
    const VectorShape row =
        vectorised ? (VectorShape){n2, n1, layout->planes} : (VectorShape){columns, 1, 1};
    const bool is_tall = rows > columns;
    *geometry = (Geometry){
        .truncation = truncation,
        .tubes = *tubes,
        .tensor = tensor,
        .sliced = sliced,
        .slices = (int)frequencies_kept(&sliced, tubes->transform),
        .is_tall = is_tall,
        .short_side = MIN(rows, columns),
        .long_side = MAX(rows, columns),
        .short_vector = is_tall ? row : column,
        .long_vector = is_tall ? column : row,
        .largest_rank = truncation == TRUNCATE_TSVD ? (int64_t)longest : MIN(rows, columns),
        .entries_per_rank = (1.0 + rows + columns) * (truncation == TRUNCATE_TUBAL ? slices : 1),
    };
    return true;
}
