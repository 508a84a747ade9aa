#include "recover/tracked/solve.h"

#include <math.h>

#include "recover/tracked/borrow.h"
#include "recover/tracked/colourise.h"
#include "recover/tracked/light.h"
#include "recover/tracked/smooth_fill.h"

double solve_bytes(const Volume *shape)
{
    const double before = shape->is_chroma ? colourise_bytes(shape) : smooth_fill_bytes(shape);
    return motion_bytes(shape) + fmax(before, sweeper_bytes(shape));
}

static bool run_steps(Volume *volume, ShotMotion *motion, bool leads, const Schedule *schedule,
                      Error *error)
{
    Sweeper *sweeper = sweeper_new(volume, motion, schedule->large_patches);
    bool going = sweeper || fail_memory(error);
    for (int number = 0; going && number < schedule->steps; number++) {
        const ShotMotionSearch search = leads ? schedule_search(schedule, number) : MOTION_NONE;
        const Step step = schedule_step(schedule, number);
        going = motion_estimate(motion, volume, search, error) && sweep(sweeper, &step, error);
    }
    sweeper_free(sweeper);
    return going;
}

bool solve(Volume *volume, ShotMotion *motion, const Schedule *schedule, Error *error)
{
    const bool leads = !motion->vectors;
    if (!leads && !volume_has_damage(volume))
        return true;
    if (volume->is_chroma && colour_is_scarce(volume))
        return colourise(volume, motion, error);
    if (!smooth_fill(volume, error) ||
        !motion_estimate(motion, volume, leads ? MOTION_ROUGH : MOTION_NONE, error))
        return false;
    if (!volume_has_damage(volume))
        return true;
    if (!light_level(volume, motion, error))
        return false;
    borrow_along_motion(volume, motion, schedule->hole_distance);
    if (leads && schedule->borrows_twice) {
        if (!motion_estimate(motion, volume, MOTION_FULL, error) ||
            !light_level(volume, motion, error))
            return false;
        borrow_along_motion(volume, motion, schedule->hole_distance);
    }
    const bool solved = run_steps(volume, motion, leads, schedule, error);
    light_restore(volume);
    return solved;
}
