/* Comparisons of two square windows, and the filters that build a pyramid. */
#ifndef TSVD_RECOVER_FLOW_FLOW_KERNELS_H
#define TSVD_RECOVER_FLOW_FLOW_KERNELS_H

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
    float total_weight;
} FlowTemplate;

/* The normal equations [xx xy; xy yy] step = -[x; y] of a Gauss-Newton step. */
typedef struct {
    float xx, xy, yy, x, y;
} FlowEquations;

/* A grid of nodes as one array for each quantity, with a spare node on every side. */
typedef struct {
    float *x, *y;
} FlowField;

/* What each node's own window says: a motion, and the inverse of its covariance. */
typedef struct {
    FlowField motion;
    float *xx, *xy, *yy;
} FlowEvidence;

typedef struct {
    /* The weights are those of both windows times FLOW_WINDOW factors of `taper` each way. Ignores
     * fractions. */
    void (*cut_template)(const FlowWindow *from, const FlowWindow *to, const float *taper,
                         FlowTemplate *out);
    /* The weighted mean absolute difference, once `brightening` is taken from the window. */
    float (*mismatch)(const FlowTemplate *from, const FlowWindow *to, float brightening);
    /* Differences well above `tolerance` count for little. */
    FlowEquations (*equations)(const FlowTemplate *from, const FlowWindow *to, float brightening,
                               float tolerance);
    /* For `count` nodes from `first`: the balance between a node's evidence and its four neighbours
     * in `from`, which pull with `stiffness` while they differ from it by less than `edge`. */
    void (*relax)(const FlowEvidence *evidence, FlowField from, ptrdiff_t stride, ptrdiff_t first,
                  int count, float stiffness, float edge, FlowField to);
    /* One row of the picture under a 3 x 3 binomial filter, at every `step`th (1 or 2) sample. */
    void (*blur_row)(const float *row, ptrdiff_t stride, int step, int count, float *out);
} FlowKernels;

DECLARE_KERNELS(FlowKernels, flow_kernels)

#endif
