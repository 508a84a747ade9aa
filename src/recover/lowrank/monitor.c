/* - Distance. The residual is taken to go on falling at the rate of the last few steps, so what is
 *   left to go is the sum of a geometric series.
 * - Residual balancing. Every few steps the threshold rises if the dual residual is well above the
 *   primal one, and falls if it is well below. */
#include "recover/lowrank/monitor.h"

#include <assert.h>
#include <math.h>
#include <string.h>

#include "base/arithmetic.h"

/* Bounds on the factor by which the residual is taken to go on falling each step. */
static const double FASTEST_RATE = 0.6, SLOWEST_RATE = 0.98;
static const double ROUNDING_RESIDUAL[] = {[PRECISION_FLOAT] = 1e-5, [PRECISION_DOUBLE] = 1e-14};
/* What shrinkage takes away can be rounded this much more coarsely than the data. */
static const double DUAL_ROUNDING = 4;
static const double IMBALANCE = 1.7, FIRST_FACTOR = 2;
/* Every reversal makes the changes smaller, so the threshold settles and ADMM's proof applies. */
static const double REVERSAL_EXPONENT = 0.8;
enum { REVIEW_STEPS = 4, MOST_STEPS = 1000, MOST_STEPS_TO_A_TOLERANCE = 20000 };
enum { LIKELY_STEPS_TO_A_TOLERANCE = 100, STALLED_STEPS = 10 };

ResidualMonitor monitor_start(double threshold, double data_norm)
{
    return (ResidualMonitor){
        .threshold = threshold, .data_norm = data_norm, .factor = FIRST_FACTOR};
}

void monitor_observe(ResidualMonitor *monitor, const AdmmProgress *progress)
{
    double *oldest = &monitor->residuals[monitor->steps % MONITOR_MEMORY];
    monitor->residual = hypot(progress->primal, progress->dual);
    monitor->rate = *oldest > 0 ? pow(monitor->residual / *oldest, 1.0 / MONITOR_MEMORY) : 0;
    const double rate = monitor->rate > 0 ? monitor->rate : SLOWEST_RATE;
    monitor->distance = monitor->residual / (1 - CLAMP(rate, FASTEST_RATE, SLOWEST_RATE));
    *oldest = monitor->residual;
    if (monitor->rate == 0 || monitor->residual < monitor->least) {
        monitor->least = monitor->residual;
        monitor->least_at = monitor->steps;
    }
    /* The step after a change shows the change itself, not the balance. */
    const bool is_first = monitor->steps++ % REVIEW_STEPS == 0;
    monitor->recent.primal = is_first ? 0 : monitor->recent.primal + progress->primal;
    monitor->recent.dual = is_first ? 0 : monitor->recent.dual + progress->dual;
    monitor->recent.dual_size = progress->dual_size;
}

bool monitor_is_spent(const ResidualMonitor *monitor, Precision precision)
{
    const bool has_stalled = monitor->steps - monitor->least_at >= STALLED_STEPS;
    const double dual = has_stalled ? DUAL_ROUNDING * monitor->recent.dual_size : 0;
    return monitor->residual <= ROUNDING_RESIDUAL[precision] * fmax(monitor->data_norm, dual);
}

bool monitor_has_reached(const ResidualMonitor *monitor, Precision precision, double tolerance)
{
    return monitor->distance <= tolerance * monitor->data_norm ||
           (precision == PRECISION_DOUBLE && monitor_is_spent(monitor, precision));
}

double monitor_balance(ResidualMonitor *monitor)
{
    assert(monitor->steps > 0 && monitor->factor >= 1);
    const AdmmProgress *recent = &monitor->recent;
    /* A dual much larger than the data would drown them in rounding. */
    const bool raise =
        recent->dual > IMBALANCE * recent->primal && recent->dual_size < monitor->data_norm;
    const int direction = raise - (recent->primal > IMBALANCE * recent->dual);
    if (monitor->steps % REVIEW_STEPS != 0 || direction == 0)
        return 1;
    if (direction == -monitor->direction)
        monitor->factor = pow(monitor->factor, REVERSAL_EXPONENT);
    monitor->direction = direction;
    const double change = pow(monitor->factor, direction);
    monitor->threshold *= change;
    /* The change can cut the residual at once, which must not pass for a fast rate. */
    memset(monitor->residuals, 0, sizeof monitor->residuals);
    return change;
}

int monitor_most_steps(int asked, double tolerance)
{
    return asked > 0 ? asked : tolerance > 0 ? MOST_STEPS_TO_A_TOLERANCE : MOST_STEPS;
}

int monitor_likely_steps(int asked, double tolerance, int usual)
{
    return MIN(monitor_most_steps(asked, tolerance),
               tolerance > 0 ? LIKELY_STEPS_TO_A_TOLERANCE : usual);
}
