#include "codec/block/step_search.h"

#include <math.h>

#include "base/arithmetic.h"

enum { SMOOTH_TRIALS = 4, USUAL_TRIALS = 12, MOST_TRIALS = 40, MOST_OCTAVES = 4 };

static void learn_slope(StepSearch *search, double measure)
{
    const double run = log2(search->step / search->last_step);
    if (search->trials == 0 || fabs(run) < 0.005 || !(measure > 0 && search->last_measure > 0))
        return;
    const double ratio = log2(measure / search->last_measure) / run / search->slope;
    search->slope *= isfinite(ratio) ? CLAMP(ratio, 0.3, 3) : 1;
}

static double next_step(const StepSearch *search, double measure)
{
    const double aim = search->goal * (1 - fmin(search->tolerance / 2, search->trials ? 0.01 : 1));
    const double octaves = log2(aim / measure) / search->slope;
    const double step = search->step * exp2(fmax(fmin(octaves, MOST_OCTAVES), -MOST_OCTAVES));
    const double good = search->good_step, bad = search->bad_step;
    if (good > 0 && bad > 0 && (step - good) * (step - bad) >= 0)
        return sqrt(good) * sqrt(bad);
    return CLAMP(step, search->least, search->most);
}

bool step_search_next(StepSearch *search, double measure)
{
    if (!(measure <= search->goal)) {
        search->bad_step = search->step;
    } else if (search->good_step == 0 || measure >= search->good_measure) {
        search->good_step = search->step;
        search->good_measure = measure;
    }
    learn_slope(search, measure);
    const double step = next_step(search, measure);
    const bool found = search->good_step > 0;
    search->last_step = search->step;
    search->last_measure = measure;
    search->trials++;
    /* So many trials mean that the measure is too rough for the tolerance. */
    const double tolerance = search->tolerance * (search->trials > SMOOTH_TRIALS ? 1.75 : 1);
    if ((found && search->good_measure >= search->goal * (1 - tolerance)) || step == search->step ||
        search->trials >= (found ? USUAL_TRIALS : MOST_TRIALS)) {
        search->step = found ? search->good_step : search->step;
        return false;
    }
    search->step = step;
    return true;
}
