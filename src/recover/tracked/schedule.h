/* How much work a volume gets, and what each step does. */
#ifndef TSVD_RECOVER_TRACKED_SCHEDULE_H
#define TSVD_RECOVER_TRACKED_SCHEDULE_H

#include "recover/method.h"
#include "recover/tracked/sweep.h"

typedef struct {
    int hole_distance;  /* from known samples, at which the first guess borrows from other frames */
    bool borrows_twice; /* again, along the motion found after the first time */
    bool large_patches;
    int steps;
    int spacing, overlap; /* see Step */
    int polishing_steps;  /* the last ones, with closer tiles and calmer updates */
    int full_searches;    /* how many estimates of the motion start afresh; later ones refine */
    float first_noise, last_noise;
} Schedule;

/* `work` is how many pixels of each frame are being worked on, in all regions together. */
Schedule schedule_for(const Volume *volume, double work, const RecoverSettings *settings);

Step schedule_step(const Schedule *schedule, int number);

/* The search that comes before a step, if any. */
ShotMotionSearch schedule_search(const Schedule *schedule, int number);

#endif
