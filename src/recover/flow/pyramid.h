/* A picture and the weights of its samples, at every halving of its size. */
#ifndef TSVD_RECOVER_FLOW_PYRAMID_H
#define TSVD_RECOVER_FLOW_PYRAMID_H

#include <stdbool.h>
#include <stddef.h>

enum { PYRAMID_LEVELS = 7, PYRAMID_BORDER = 16 };

/* Both planes can be read PYRAMID_BORDER samples beyond each edge, where the weight is zero. */
typedef struct {
    int width, height;
    ptrdiff_t stride;
    float *values, *weights;
} PyramidLevel;

typedef struct {
    int count;
    PyramidLevel levels[PYRAMID_LEVELS];
    PyramidLevel input; /* the caller writes the picture and weights from 0 to 1 here */
    float *memory;
} Pyramid;

double pyramid_bytes(int width, int height);
/* False where memory runs out. */
bool pyramid_allocate(Pyramid *pyramid, int width, int height);
/* Fills up to `levels` levels from `input`. The first has the input's size, slightly blurred. */
void pyramid_build(Pyramid *pyramid, int levels);
void pyramid_free(Pyramid *pyramid);

#endif
