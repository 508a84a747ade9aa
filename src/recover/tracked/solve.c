#include "recover/tracked/solve.h"

#include <math.h>

#include "recover/tracked/borrow.h"
#include "recover/tracked/smooth_fill.h"
#include "recover/tracked/sweep.h"

static const int STEPS = 24;
static const int SPACING = 11;
static const int LAST_SPACING = 8;
static const int LENGTH = 16;
static const int OTHER_LENGTH = 16;
static const int OVERLAP = 2;
static const int LAST_OVERLAP = 8;
static const int POLISH = 2;
static const int MOTIONS = 5;
static const float FIRST_NOISE = 30.0f;
static const float LAST_NOISE = 4.0f;
static const float FEEDBACK = 0.9f;
static const float STRIDE = 1.0f;
static const float LAST_STRIDE = 1.0f;
static const float LOYALTY = 0.05f;
static const int HOLE_DEPTH = 6;
static const float SETTLED_LOYALTY = 0.5f;
static const float FIRST_TRUST = 0.0f;
static const float LATER_TRUST = 0.1f;

int solve_steps(const RecoverSettings *settings)
{
    static const float SHARES[] = {0.25f, 1, 4};
    return settings->max_iterations > 0 ? settings->max_iterations
                                        : STEPS * SHARES[settings->preset];
}

double solve_bytes(const Volume *shape, const RecoverSettings *settings)
{
    (void)settings;
    return sweeper_bytes(shape, LENGTH);
}

static Step plan_step(int number, int steps)
{
    const float progress = steps > 1 ? (float)number / (steps - 1) : 1;
    const bool polishing = number >= steps - POLISH;
    const float stride = polishing ? LAST_STRIDE : STRIDE;
    return (Step){.number = number,
                  .spacing = polishing ? LAST_SPACING : SPACING,
                  .length = number % 2 ? OTHER_LENGTH : LENGTH,
                  .overlap = polishing ? LAST_OVERLAP : OVERLAP,
                  .noise = FIRST_NOISE * powf(LAST_NOISE / FIRST_NOISE, progress),
                  .update = {FEEDBACK, stride, LOYALTY, HOLE_DEPTH},
                  .settled_update = {FEEDBACK, stride, SETTLED_LOYALTY, 1}};
}

bool solve(Volume *volume, Motion *motion, const RecoverSettings *settings, Error *error)
{
    const bool leads = !motion->vectors;
    if (!smooth_fill(volume, error) ||
        (leads && !motion_estimate(motion, volume, FIRST_TRUST, error)))
        return false;
    if (!volume_has_damage(volume))
        return true;
    borrow_along_motion(volume, motion);
    Sweeper *sweeper = sweeper_new(volume, motion, MAX(LENGTH, OTHER_LENGTH));
    bool going = sweeper || fail_memory(error);
    const int steps = solve_steps(settings);
    for (int number = 0; going && number < steps; number++) {
        const bool renews = number > 0 && number * MOTIONS / steps > (number - 1) * MOTIONS / steps;
        const Step step = plan_step(number, steps);
        going = (!leads || !renews || motion_estimate(motion, volume, LATER_TRUST, error)) &&
                sweep(sweeper, &step, error);
    }
    sweeper_free(sweeper);
    return going;
}
