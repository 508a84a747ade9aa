#include "recover/tracked/schedule.h"

#include <math.h>

static const Schedule PRESETS[] = {
    [PRESET_FAST] = {8, 14, 0, 0, 3, 0, MOTION_ROUGH, false, 20, 5.5f},
    [PRESET_DEFAULT] = {18, 13, 1, 3, 3, 2, MOTION_ROUGH, true, 25, 3.5f},
    [PRESET_BEST] = {48, 10, 3, 10, 3, 99, MOTION_ROUGH, true, 25, 3},
};

/* Small pictures have more detail to a pixel, and more steps on them cost little. */
static const double SMALL_PICTURE = 160e3; /* pixels */
static const double MOST_SMALL_GAIN = 2.5;
/* With a smaller share known, the same progress takes more steps. */
static const double SPARSE_SHARE = 0.18;
static const double MOST_SPARSE_GAIN = 2;
static const double CHROMA_SHARE = 0.6;
static const double SHORT_SHARE = 0.4; /* for one new frame, which has settled ones to lean on */
static const int SHORT_FRAMES = 8;

static const int LONG_LAYER = LONGEST_TRACK;
static const int SHORT_LAYER = LONGEST_TRACK / 2;
static const int POLISH_SPACING = 3;
static const int POLISH_OVERLAP = 2;
static const float MEMORY = 0.9f;
static const float PUSH = 1.2f;
static const float STRIDE = 1.7f;
static const float POLISH_PUSH = 1.2f;
static const float POLISH_STRIDE = 1.0f;
static const float LAST_STRIDE = 1.0f;

static const float SETTLED_LOYALTY = 0.7f;

static double effort(const Volume *volume, double work, Preset preset)
{
    const int fresh = volume->frames - volume->settled;
    const double small = sqrt(SMALL_PICTURE / work);
    const double sparse = sqrt(SPARSE_SHARE / fmax(volume_known_share(volume), 1e-9));
    double factor = CLAMP(sparse, 1, MOST_SPARSE_GAIN);
    if (preset == PRESET_FAST)
        return factor;
    if (volume->settled > 0 && fresh < SHORT_FRAMES)
        factor *= SHORT_SHARE + (1 - SHORT_SHARE) * (fresh - 1) / (SHORT_FRAMES - 1);
    return factor * CLAMP(small, 1, MOST_SMALL_GAIN) * (volume->is_chroma ? CHROMA_SHARE : 1);
}

Schedule schedule_for(const Volume *volume, double work, const RecoverSettings *settings)
{
    Schedule schedule = PRESETS[settings->preset];
    const int steps = settings->max_iterations > 0
                          ? settings->max_iterations
                          : (int)lround(schedule.steps * effort(volume, work, settings->preset));
    schedule.polishing_steps = (int64_t)schedule.polishing_steps * steps / schedule.steps;
    schedule.steps = steps;
    return schedule;
}

Step schedule_step(const Schedule *schedule, int number)
{
    const int left = schedule->steps - 1 - number;
    const float progress = schedule->steps > 1 ? (float)number / (schedule->steps - 1) : 1;
    const bool polishing = left < schedule->polishing_steps;
    const Update update = {.memory = MEMORY,
                           .push = polishing ? POLISH_PUSH : PUSH,
                           .stride = left == 0   ? LAST_STRIDE
                                     : polishing ? POLISH_STRIDE
                                                 : STRIDE,
                           .loyalty = SETTLED_LOYALTY};
    return (Step){.number = number,
                  .spacing = schedule->spacing - (polishing ? POLISH_SPACING : 0),
                  .length = left % 2 ? SHORT_LAYER : LONG_LAYER,
                  .overlap = schedule->overlap + (polishing ? POLISH_OVERLAP : 0),
                  .noise = schedule->first_noise *
                           powf(schedule->last_noise / schedule->first_noise, progress),
                  .update = update};
}

MotionSearch schedule_search(const Schedule *schedule, int number)
{
    if (number == 0 || number % schedule->motion_interval != 0)
        return MOTION_NONE;
    return number / schedule->motion_interval <= schedule->full_searches ? MOTION_FULL
                                                                         : MOTION_REFINE;
}
