/* Parts of a clip that a nuclear norm cannot fill. Where a whole row or column of its matrices is
 * missing, the norm is least with zeros there. */
#ifndef TSVD_RECOVER_LOWRANK_BLIND_SPOTS_H
#define TSVD_RECOVER_LOWRANK_BLIND_SPOTS_H

#include "recover/lowrank/bands.h"

/* What a method is blind to where none of it is known. */
typedef enum { BLIND_ROWS, BLIND_COLUMNS, BLIND_FRAMES, BLIND_PLANES, BLIND_PIXELS } BlindKind;
enum { BLIND_KINDS = BLIND_PIXELS + 1 };

typedef struct {
    bool to[BLIND_KINDS];
} Blindness;

/* Starts as {0}. Borrows the samples and the survey. */
typedef struct {
    const Samples *samples;
    const SampleSurvey *survey;
    size_t counts[BLIND_KINDS]; /* 0 for a kind that the method can fill */
    bool *row_known, *column_known, *plane_known;
} BlindSpots;

bool blind_spots_find(BlindSpots *spots, const Samples *samples, const SampleSurvey *survey,
                      Blindness blindness, Error *error);
void blind_spots_free(BlindSpots *spots);
/* Zeroes those among the band's floats. */
void blind_spots_clear(const BlindSpots *spots, const Band *band);
/* False where there was nothing to warn of. */
bool blind_spots_warn(const BlindSpots *spots, const char *method);

#endif
