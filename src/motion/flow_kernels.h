/* Comparisons of two square windows, and the filters that build a pyramid. */
#ifndef TSVD_MOTION_FLOW_KERNELS_H
#define TSVD_MOTION_FLOW_KERNELS_H

#include <stddef.h>
#include <stdint.h>

#include "base/cpu.h"

enum { FLOW_WINDOW = 16, FLOW_WINDOW_AREA = FLOW_WINDOW * FLOW_WINDOW };

/* A window's top left corner in a picture and in its weights, plus a fraction of a pixel. One more
 * sample on every side of the window must be readable. */
typedef struct {
    const float *values, *weights;
    ptrdiff_t stride;
    float fraction_x, fraction_y;
} FlowWindow;

typedef struct {
    _Alignas(64) float values[FLOW_WINDOW_AREA];
    float weights[FLOW_WINDOW_AREA], slope_x[FLOW_WINDOW_AREA], slope_y[FLOW_WINDOW_AREA];
} FlowTemplate;

/* The normal equations [xx xy; xy yy] step = -[x; y] of a Gauss-Newton step. */
typedef struct {
    float xx, xy, yy, x, y;
} FlowEquations;

typedef struct {
    /* `taper` has FLOW_WINDOW factors for the weights. Ignores the window's fractions. */
    void (*cut_template)(const FlowWindow *window, const float *taper, FlowTemplate *out);
    /* The weighted mean absolute difference, once `brightening` is taken from the window. */
    float (*mismatch)(const FlowTemplate *from, const FlowWindow *to, float brightening);
    /* Differences well above `tolerance` count for little. */
    FlowEquations (*equations)(const FlowTemplate *from, const FlowWindow *to, float brightening,
                               float tolerance);
    /* One row of the picture under a 3 x 3 binomial filter, at every `step`th (1 or 2) sample. */
    void (*blur_row)(const float *row, ptrdiff_t stride, int step, int count, float *out);
} FlowKernels;

DECLARE_KERNELS(FlowKernels, flow_kernels)

#endif
