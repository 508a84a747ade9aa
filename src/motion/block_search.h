/* Finds block motion that is worth its bits, for every frame of a hierarchy. */
#ifndef TSVD_MOTION_BLOCK_SEARCH_H
#define TSVD_MOTION_BLOCK_SEARCH_H

#include "base/error.h"
#include "motion/block_warp.h"

typedef struct {
    int least_log;   /* of a block's side */
    bool thorough;   /* look far around every block that is predicted badly */
    int refinements; /* passes with the real interpolation and overlap */
    int unit_log, overlap_log;
} SearchEffort;

typedef struct {
    const Hierarchy *tree;
    const Picture *pictures; /* one a frame, with sides that are multiples of 4 */
    float gain;              /* brings the samples within +-128 */
    const float *steps;      /* each frame's quantiser step: what a bit is worth */
    SearchEffort effort;
} MotionSearch;

bool block_motion_search(const MotionSearch *search, MotionField *fields, Error *error);
double block_motion_search_memory(int width, int height, int frames);

#endif
