/* Chooses known samples that are as hard to recover as the missing ones: a few more of a random
 * scatter, a shifted copy of shapes, and after lost frames a run of the same length. */
#ifndef TSVD_RECOVER_SET_ASIDE_H
#define TSVD_RECOVER_SET_ASIDE_H

#include "frame/frame.h"

typedef struct {
    double
        share; /* of the known pixels in a scatter; much makes the trial harder than the repair */
    uint64_t seed;
} SetAsideSettings;

/* Starts as {.settings = ...}. */
typedef struct {
    SetAsideSettings settings;
    Frame *last_mask;     /* of the last frame that was not lost */
    uint64_t changes;     /* how often that mask has changed */
    int shift_x, shift_y; /* both 0 until the first shape */
    int run, since_run;   /* the length of the last lost run, and the frames after it */
} SetAside;

/* For the next frame of a stream, a new mask of samples that `mask` has as known. NULL where memory
 * runs out. */
Frame *set_aside_next(SetAside *chooser, const Frame *mask);
void set_aside_clear(SetAside *chooser);

#endif
