#include "recover/lowrank/pace.h"

#include <math.h>
#include <string.h>

#include "base/arithmetic.h"

/* Bounds on the factor by which the residual is taken to go on falling each step. */
static const double FASTEST_RATE = 0.6, SLOWEST_RATE = 0.98;
static const double ROUNDING_RESIDUAL[] = {[PRECISION_FLOAT] = 1e-5, [PRECISION_DOUBLE] = 1e-14};
static const double IMBALANCE = 1.7, FIRST_FACTOR = 2;
/* Every reversal makes the changes smaller, so the threshold settles and ADMM's proof applies. */
static const double REVERSAL_EXPONENT = 0.8;
enum { REVIEW_STEPS = 4, MOST_STEPS = 1000, MOST_STEPS_TO_A_TOLERANCE = 20000 };
enum { LIKELY_STEPS_TO_A_TOLERANCE = 100 };

Pace pace_start(double threshold, double data_norm)
{
    return (Pace){.threshold = threshold, .data_norm = data_norm, .factor = FIRST_FACTOR};
}

void pace_observe(Pace *pace, const AdmmProgress *progress)
{
    double *oldest = &pace->residuals[pace->steps % PACE_MEMORY];
    pace->residual = hypot(progress->primal, progress->dual);
    pace->rate = *oldest > 0 ? pow(pace->residual / *oldest, 1.0 / PACE_MEMORY) : 0;
    const double rate = pace->rate > 0 ? pace->rate : SLOWEST_RATE;
    pace->distance = pace->residual / (1 - CLAMP(rate, FASTEST_RATE, SLOWEST_RATE));
    *oldest = pace->residual;
    /* The step after a change shows the change itself, not the balance. */
    const bool is_first = pace->steps++ % REVIEW_STEPS == 0;
    pace->recent.primal = is_first ? 0 : pace->recent.primal + progress->primal;
    pace->recent.dual = is_first ? 0 : pace->recent.dual + progress->dual;
    pace->recent.dual_size = progress->dual_size;
}

bool pace_is_spent(const Pace *pace, Precision precision)
{
    return pace->residual <= ROUNDING_RESIDUAL[precision] * pace->data_norm;
}

bool pace_has_reached(const Pace *pace, Precision precision, double tolerance)
{
    return pace->distance <= tolerance * pace->data_norm ||
           (precision == PRECISION_DOUBLE && pace_is_spent(pace, precision));
}

double pace_balance(Pace *pace)
{
    const AdmmProgress *recent = &pace->recent;
    /* A dual much larger than the data would drown them in rounding. */
    const bool raise =
        recent->dual > IMBALANCE * recent->primal && recent->dual_size < pace->data_norm;
    const int direction = raise - (recent->primal > IMBALANCE * recent->dual);
    if (pace->steps % REVIEW_STEPS != 0 || direction == 0)
        return 1;
    if (direction == -pace->direction)
        pace->factor = pow(pace->factor, REVERSAL_EXPONENT);
    pace->direction = direction;
    const double change = pow(pace->factor, direction);
    pace->threshold *= change;
    /* The change can cut the residual at once, which must not pass for a fast rate. */
    memset(pace->residuals, 0, sizeof pace->residuals);
    return change;
}

int pace_most_steps(int asked, double tolerance)
{
    return asked > 0 ? asked : tolerance > 0 ? MOST_STEPS_TO_A_TOLERANCE : MOST_STEPS;
}

int pace_likely_steps(int asked, double tolerance, int usual)
{
    return MIN(pace_most_steps(asked, tolerance),
               tolerance > 0 ? LIKELY_STEPS_TO_A_TOLERANCE : usual);
}
