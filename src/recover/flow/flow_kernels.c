#include "recover/flow/flow_kernels.h"

#include <math.h>

#include "base/arithmetic.h"
#include "base/lanes.h"

static const float NO_WEIGHT = 1e-6f;
static const float RELAXATION = 0.8f; /* under 1, or neighbours would swap places for ever */

static void cut_template(const FlowWindow *from, const FlowWindow *to, const float *taper,
                         FlowTemplate *out)
{
    const ptrdiff_t stride = from->stride;
    const float *values = from->values, *own = from->weights, *other = to->weights;
    Lanes total = {0};
    for (int x = 0; x < FLOW_WINDOW; x += LANES) {
        Lanes above = lanes_load(values + x - stride), here = lanes_load(values + x);
        for (int y = 0; y < FLOW_WINDOW; y++) {
            const ptrdiff_t at = y * stride + x, i = y * FLOW_WINDOW + x;
            const Lanes below = lanes_load(values + at + stride);
            const Lanes weight = (lanes_load(own + at) * lanes_load(other + at) + NO_WEIGHT) *
                                 lanes_load(taper + x) * taper[y];
            lanes_store(out->values + i, here);
            lanes_store(out->slope_x + i,
                        (lanes_load(values + at + 1) - lanes_load(values + at - 1)) * 0.5f);
            lanes_store(out->slope_y + i, (below - above) * 0.5f);
            lanes_store(out->weights + i, weight);
            total += weight;
            above = here;
            here = below;
        }
    }
    out->total_weight = lanes_sum(total);
}

static inline Lanes row_between(const FlowWindow *window, int x, int y)
{
    const float *at = window->values + y * window->stride + x;
    const Lanes left = lanes_load(at);
    return left + (lanes_load(at + 1) - left) * window->fraction_x;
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
    Lanes total = {0};
    for (int x = 0; x < FLOW_WINDOW; x += LANES) {
        Lanes above = row_between(to, x, 0);
        for (int y = 0; y < FLOW_WINDOW; y++) {
            const Lanes weight = lanes_load(from->weights + y * FLOW_WINDOW + x);
            total += weight * lanes_abs(difference(from, to, x, y, &above) - brightening);
        }
    }
    return lanes_sum(total) / from->total_weight;
}

static FlowEquations equations(const FlowTemplate *from, const FlowWindow *to, float brightening,
                               float tolerance)
{
    Lanes xx = {0}, xy = {0}, yy = {0}, pull_x = {0}, pull_y = {0};
    for (int x = 0; x < FLOW_WINDOW; x += LANES) {
        Lanes above = row_between(to, x, 0);
        for (int y = 0; y < FLOW_WINDOW; y++) {
            const Lanes error = difference(from, to, x, y, &above) - brightening;
            const Lanes weight = lanes_load(from->weights + y * FLOW_WINDOW + x) * tolerance /
                                 (tolerance + lanes_abs(error));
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

static void relax(const FlowEvidence *evidence, FlowField from, ptrdiff_t stride, ptrdiff_t first,
                  int count, float stiffness, float edge, FlowField to)
{
    const FlowEvidence e = *evidence;
    const ptrdiff_t neighbours[] = {-1, 1, -stride, stride};
#pragma omp simd
    for (ptrdiff_t i = first; i < first + count; i++) {
        float pull = 0, x = 0, y = 0;
        unrolled_for (int n = 0; n < 4; n++) {
            const float other_x = from.x[i + neighbours[n]], other_y = from.y[i + neighbours[n]];
            const float weight =
                stiffness * edge / (edge + fabsf(other_x - from.x[i]) + fabsf(other_y - from.y[i]));
            pull += weight;
            x += weight * (other_x - e.motion.x[i]);
            y += weight * (other_y - e.motion.y[i]);
        }
        const float xx = e.xx[i] + pull, yy = e.yy[i] + pull;
        const float inverse = 1 / MAX(xx * yy - e.xy[i] * e.xy[i], pull * pull);
        const float balance_x = e.motion.x[i] + (yy * x - e.xy[i] * y) * inverse;
        const float balance_y = e.motion.y[i] + (xx * y - e.xy[i] * x) * inverse;
        to.x[i] = from.x[i] + RELAXATION * (balance_x - from.x[i]);
        to.y[i] = from.y[i] + RELAXATION * (balance_y - from.y[i]);
    }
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

const FlowKernels KERNEL_TABLE(flow_kernels) = {cut_template, mismatch, equations, relax, blur_row};
