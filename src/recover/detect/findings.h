/* What a search for damage has found: for each kind, how much and in which frames. */
#ifndef TSVD_RECOVER_DETECT_FINDINGS_H
#define TSVD_RECOVER_DETECT_FINDINGS_H

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

typedef enum {
    DAMAGE_DEAD,        /* stuck pixels, rows and columns */
    DAMAGE_FRAMES,      /* black and frozen frames, and those marked as damaged */
    DAMAGE_DUST,        /* specks that last one picture */
    DAMAGE_SCRATCHES,   /* vertical lines that wander */
    DAMAGE_DROPOUTS,    /* streaks and bands along the rows */
    DAMAGE_OVERLAY,     /* opaque lettering and logos */
    DAMAGE_TRANSLUCENT, /* logos that are taken out of the mix, not masked */
    DAMAGE_KIND_COUNT
} FindingKind;

/* Sets of the kinds that a detector finds. */
enum {
    DETECT_DEAD = 1 << DAMAGE_DEAD,
    DETECT_FRAMES = 1 << DAMAGE_FRAMES,
    DETECT_DUST = 1 << DAMAGE_DUST,
    DETECT_SCRATCHES = 1 << DAMAGE_SCRATCHES,
    DETECT_DROPOUTS = 1 << DAMAGE_DROPOUTS,
    DETECT_TRANSIENT = DETECT_DUST | DETECT_SCRATCHES | DETECT_DROPOUTS,
    DETECT_ALL = DETECT_DEAD | DETECT_FRAMES | DETECT_TRANSIENT,
};

/* Of one frame. */
typedef struct {
    int64_t pixels[DAMAGE_KIND_COUNT];
} DamageCounts;

/* Frames `first` up to `end`. */
typedef struct {
    int64_t first, end;
} FrameRun;

typedef struct {
    bool sought;
    int64_t pixels, frames;
    FrameRun *runs; /* in order, with gaps between them */
    size_t run_count, run_capacity;
} Finding;

/* Starts as {0}. */
typedef struct {
    Finding kinds[DAMAGE_KIND_COUNT];
} Findings;

/* For each kind, frames must come in order. */
bool findings_add(Findings *findings, int64_t frame, const DamageCounts *counts, Error *error);
void findings_free(Findings *findings);

#endif
