#include "motion/flow_kernels.h"

#include "motion/lanes.h"

static const float NO_WEIGHT = 1e-6f;

static void cut_template(const FlowWindow *window, const float *taper, FlowTemplate *out)
{
    const ptrdiff_t stride = window->stride;
    for (int y = 0; y < FLOW_WINDOW; y++)
        for (int x = 0; x < FLOW_WINDOW; x += LANES) {
            const float *at = window->values + y * stride + x;
            const int i = y * FLOW_WINDOW + x;
            lanes_store(out->values + i, lanes_load(at));
            lanes_store(out->slope_x + i, (lanes_load(at + 1) - lanes_load(at - 1)) * 0.5f);
            lanes_store(out->slope_y + i,
                        (lanes_load(at + stride) - lanes_load(at - stride)) * 0.5f);
            lanes_store(out->weights + i, lanes_load(window->weights + y * stride + x) *
                                              lanes_load(taper + x) * taper[y]);
        }
}

static inline Lanes row_between(const FlowWindow *window, int x, int y)
{
    const float *at = window->values + y * window->stride + x;
    const Lanes left = lanes_load(at);
    return left + (lanes_load(at + 1) - left) * window->fraction_x;
}

static inline Lanes joint_weight(const FlowTemplate *from, const FlowWindow *to, int x, int y)
{
    return lanes_load(from->weights + y * FLOW_WINDOW + x) *
           lanes_load(to->weights + y * to->stride + x);
}

/* The difference in row `y`. `above` carries the interpolated row from one call to the next. */
static inline Lanes difference(const FlowTemplate *from, const FlowWindow *to, int x, int y,
                               Lanes *above)
{
    const Lanes below = row_between(to, x, y + 1);
    const Lanes value = *above + (below - *above) * to->fraction_y;
    *above = below;
    return value - lanes_load(from->values + y * FLOW_WINDOW + x);
}

static float mismatch(const FlowTemplate *from, const FlowWindow *to, float brightening)
{
    Lanes total = {0}, weights = {0};
    for (int x = 0; x < FLOW_WINDOW; x += LANES) {
        Lanes above = row_between(to, x, 0);
        for (int y = 0; y < FLOW_WINDOW; y++) {
            const Lanes weight = joint_weight(from, to, x, y) + NO_WEIGHT;
            total += weight * lanes_abs(difference(from, to, x, y, &above) - brightening);
            weights += weight;
        }
    }
    return lanes_sum(total) / lanes_sum(weights);
}

static FlowEquations equations(const FlowTemplate *from, const FlowWindow *to, float brightening,
                               float tolerance)
{
    Lanes xx = {0}, xy = {0}, yy = {0}, pull_x = {0}, pull_y = {0};
    for (int x = 0; x < FLOW_WINDOW; x += LANES) {
        Lanes above = row_between(to, x, 0);
        for (int y = 0; y < FLOW_WINDOW; y++) {
            const Lanes error = difference(from, to, x, y, &above) - brightening;
            const Lanes weight =
                joint_weight(from, to, x, y) * tolerance / (tolerance + lanes_abs(error));
            const Lanes slope_x = lanes_load(from->slope_x + y * FLOW_WINDOW + x);
            const Lanes slope_y = lanes_load(from->slope_y + y * FLOW_WINDOW + x);
            const Lanes weighted_x = weight * slope_x, weighted_y = weight * slope_y;
            xx += weighted_x * slope_x;
            xy += weighted_x * slope_y;
            yy += weighted_y * slope_y;
            pull_x += weighted_x * error;
            pull_y += weighted_y * error;
        }
    }
    return (FlowEquations){lanes_sum(xx), lanes_sum(xy), lanes_sum(yy), lanes_sum(pull_x),
                           lanes_sum(pull_y)};
}

static inline float binomial(const float *at, ptrdiff_t stride)
{
    const float left = at[-1 - stride] + 2 * at[-1] + at[-1 + stride];
    const float middle = at[-stride] + 2 * at[0] + at[stride];
    const float right = at[1 - stride] + 2 * at[1] + at[1 + stride];
    return (left + 2 * middle + right) * (1.0f / 16);
}

static void blur_row(const float *row, ptrdiff_t stride, int step, int count, float *restrict out)
{
    if (step == 1)
        for (ptrdiff_t x = 0; x < count; x++)
            out[x] = binomial(row + x, stride);
    else
        for (ptrdiff_t x = 0; x < count; x++)
            out[x] = binomial(row + 2 * x, stride);
}

const FlowKernels KERNEL_TABLE(flow_kernels) = {cut_template, mismatch, equations, blur_row};
