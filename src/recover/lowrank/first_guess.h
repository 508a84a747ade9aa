/* Loads a completion problem, and starts it from a blurred fill. The start changes only how many
 * steps the solver takes. */
#ifndef TSVD_RECOVER_LOWRANK_FIRST_GUESS_H
#define TSVD_RECOVER_LOWRANK_FIRST_GUESS_H

#include "recover/lowrank/blind_spots.h"

/* Norms over the known samples, scaled as the survey says. */
typedef struct {
    double samples;
    double misfit; /* of the fill, each sample predicted without itself */
} GuessNorms;

bool first_guess(Admm *admm, const Bands *bands, const SampleSurvey *survey,
                 const BlindSpots *spots, GuessNorms *norms, Error *error);
double first_guess_bytes(int frames);

#endif
