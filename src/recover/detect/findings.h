/* What a search for damage has found: for each kind, how much and in which frames. */
#ifndef TSVD_RECOVER_DETECT_FINDINGS_H
#define TSVD_RECOVER_DETECT_FINDINGS_H

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

typedef enum {
    DAMAGE_DEAD,   /* stuck pixels, rows and columns */
    DAMAGE_FRAMES, /* black and frozen frames, and those marked as damaged */
    DAMAGE_DUST,   /* specks that last one picture */
    DAMAGE_KIND_COUNT
} DamageKind;

/* Frames `first` up to `end`. */
typedef struct {
    int64_t first, end;
} FrameRun;

typedef struct {
    int64_t pixels, frames;
    FrameRun *runs; /* in order, with gaps between them */
    size_t run_count, run_capacity;
} Finding;

/* Starts as {0}. */
typedef struct {
    Finding kinds[DAMAGE_KIND_COUNT];
} Findings;

/* Frames must come in order. */
bool finding_add(Finding *finding, int64_t frame, int64_t pixels, Error *error);
void findings_free(Findings *findings);

#endif
