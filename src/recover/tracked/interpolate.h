/* Smooth interpolation of weighted samples that lie anywhere in a plane. */
#ifndef TSVD_RECOVER_TRACKED_INTERPOLATE_H
#define TSVD_RECOVER_TRACKED_INTERPOLATE_H

#include <stddef.h>

/* Samples as weight times value, and weight. Both planes have a border of two zeros. */
typedef struct {
    int width, height;
    ptrdiff_t stride;
    float *sums, *weights;
} Scatter;

size_t scatter_floats(int width, int height);
/* With no samples yet. Takes its memory from `*scratch`. */
Scatter scatter_in(float **scratch, int width, int height);

size_t interpolate_scratch_floats(int width, int height);

/* Returns the values as the `sums` of a plane in `scratch`; zeros where nothing has weight. A
 * larger `prior`, the weight that wider surroundings have beside a sample's own, smooths more. */
Scatter interpolate(const Scatter *samples, float prior, float *scratch);

#endif
