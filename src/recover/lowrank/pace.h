/* Follows ADMM's residuals: how far the solution still is, and which threshold gets there soonest.
 */
#ifndef TSVD_RECOVER_LOWRANK_PACE_H
#define TSVD_RECOVER_LOWRANK_PACE_H

#include "recover/lowrank/admm.h"

enum { PACE_MEMORY = 3 };

typedef struct {
    double threshold;
    double data_norm;
    int steps;
    double residuals[PACE_MEMORY]; /* of the last steps */
    double rate;                   /* at which they fall; 0 until that is known */
    double residual, distance;     /* the latter is an estimate */
    AdmmProgress recent;           /* summed since the threshold was last reviewed */
    double factor;                 /* of the next change */
    int direction;                 /* of the last */
} Pace;

Pace pace_start(double threshold, double data_norm);
void pace_observe(Pace *pace, const AdmmProgress *progress);
/* Whether the residual is down to what rounding leaves. */
bool pace_is_spent(const Pace *pace, Precision precision);
/* Whether the distance is within `tolerance` times the data's norm, or as near as doubles get. */
bool pace_has_reached(const Pace *pace, Precision precision, double tolerance);
/* Every few steps, moves the threshold to balance the residuals. Returns by what factor. */
double pace_balance(Pace *pace);

/* The limit on steps: the user's, or one that a solvable problem does not reach. */
int pace_most_steps(int asked, double tolerance);
/* A rough guess for the progress bar, given the steps that are usual with no tolerance. */
int pace_likely_steps(int asked, double tolerance, int usual);

#endif
