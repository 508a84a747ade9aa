/* Iteratively reweighted least squares with Tukey's biweight. Both coordinates are equally noisy,
 * so the slope is the ratio of their deviations: plain regression would always flatten it. */
#include "recover/line_fit.h"

#include <math.h>
#include <stdbool.h>

#include "base/arithmetic.h"
#include "recover/quantile.h"

enum { ROUNDS = 5, FEWEST_POINTS = 12 };
static const float OUTLIER = 5; /* times the median distance from the line */
static const float LEAST_SCATTER = 0.02f;
static const float FLAT_VARIANCE = 0.05f; /* keeps the slope of a flat picture near 1 */
static const float STEEPEST = 8;
static const float SIGNIFICANT = 4; /* standard errors */

typedef struct {
    LineFit line;
    float slope_error, level_error;
} LineEstimate;

void line_points_add(LinePoints *points, float x, float y)
{
    if (points->count == LINE_FIT_MOST_POINTS)
        return;
    points->x[points->count] = x;
    points->y[points->count++] = y;
}

float line_residual(const LinePoints *points, int i, LineFit line)
{
    return points->y[i] - line.y - line.slope * (points->x[i] - line.x);
}

static LineFit through_median(const LinePoints *points, float slope)
{
    float residuals[LINE_FIT_MOST_POINTS];
    for (int i = 0; i < points->count; i++)
        residuals[i] = points->y[i] - slope * points->x[i];
    return (LineFit){0, quantile(residuals, points->count, 0.5), slope};
}

static float scatter_about(const LinePoints *points, LineFit line)
{
    float distances[LINE_FIT_MOST_POINTS];
    for (int i = 0; i < points->count; i++)
        distances[i] = fabsf(line_residual(points, i, line));
    return quantile(distances, points->count, 0.5) + LEAST_SCATTER;
}

static LineEstimate refit(const LinePoints *points, LineFit line, bool keeps_slope)
{
    const float scatter = scatter_about(points, line);
    double total = 0, x = 0, y = 0, xx = 0, yy = 0;
    for (int i = 0; i < points->count; i++) {
        const float distance = line_residual(points, i, line) / (OUTLIER * scatter);
        const double closeness = MAX(1 - distance * distance, 0), weight = closeness * closeness;
        total += weight;
        x += weight * points->x[i];
        y += weight * points->y[i];
        xx += weight * points->x[i] * points->x[i];
        yy += weight * points->y[i] * points->y[i];
    }
    x /= total;
    y /= total;
    const double across = fmax(xx / total - x * x, 0) + FLAT_VARIANCE;
    const double up = fmax(yy / total - y * y, 0) + FLAT_VARIANCE;
    const double slope =
        keeps_slope ? line.slope : CLAMP(sqrt(up / across), 1 / STEEPEST, STEEPEST);
    const double error = DEVIATION_PER_MEDIAN * scatter / sqrt(total);
    return (LineEstimate){{x, y, slope}, error / sqrt(across), error};
}

static LineEstimate estimate(const LinePoints *points, float slope, bool keeps_slope)
{
    LineEstimate found = {.line = through_median(points, slope)};
    for (int round = 0; round < ROUNDS; round++)
        found = refit(points, found.line, keeps_slope);
    return found;
}

LineFit line_fit_with_slope(const LinePoints *points, float slope)
{
    if (points->count < FEWEST_POINTS)
        return (LineFit){.slope = slope};
    LineEstimate found = estimate(points, slope, true);
    if (slope == 1 && fabsf(found.line.y - found.line.x) < SIGNIFICANT * found.level_error)
        found.line.x = found.line.y = 0;
    return found.line;
}

LineFit line_fit(const LinePoints *points)
{
    if (points->count < FEWEST_POINTS)
        return (LineFit){.slope = 1};
    const LineEstimate found = estimate(points, 1, false);
    return fabsf(found.line.slope - 1) < SIGNIFICANT * found.slope_error
               ? line_fit_with_slope(points, 1)
               : found.line;
}
