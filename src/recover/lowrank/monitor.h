/* Follows ADMM's residuals: how far off the solution is, and which threshold suits. */
#ifndef TSVD_RECOVER_LOWRANK_MONITOR_H
#define TSVD_RECOVER_LOWRANK_MONITOR_H

#include "recover/lowrank/admm.h"

enum { MONITOR_MEMORY = 3 };

typedef struct {
    double threshold;
    double data_norm;
    int steps;
    double residuals[MONITOR_MEMORY]; /* of the last steps */
    double rate;                      /* at which they fall; 0 until that is known */
    double residual, distance;        /* the latter is an estimate */
    double least;                     /* residual since the rate has been known */
    int least_at;                     /* its step */
    AdmmProgress recent;              /* summed since the threshold was last reviewed */
    double factor;                    /* of the next change */
    int direction;                    /* of the last */
} ResidualMonitor;

ResidualMonitor monitor_start(double threshold, double data_norm);
void monitor_observe(ResidualMonitor *monitor, const AdmmProgress *progress);
/* Whether the residual is down to what rounding leaves. */
bool monitor_is_spent(const ResidualMonitor *monitor, Precision precision);
/* Whether the distance is within `tolerance` times the data's norm, or as near as doubles get. */
bool monitor_has_reached(const ResidualMonitor *monitor, Precision precision, double tolerance);
/* Every few steps, moves the threshold to balance the residuals. Returns by what factor. */
double monitor_balance(ResidualMonitor *monitor);

/* The limit on steps: the user's, or one that a solvable problem does not reach. */
int monitor_most_steps(int asked, double tolerance);
/* A rough guess for the progress bar, given the steps that are usual with no tolerance. */
int monitor_likely_steps(int asked, double tolerance, int usual);

#endif
