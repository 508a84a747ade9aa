/* The inner loop of membrane.c. */
#ifndef TSVD_RECOVER_MEMBRANE_KERNELS_H
#define TSVD_RECOVER_MEMBRANE_KERNELS_H

#include <stddef.h>

#include "base/cpu.h"

/* The planes have a border of one sample. `loose` is 1 where a value may move, and else 0. */
typedef struct {
    int width, height;
    ptrdiff_t stride;
    float *values, *loose, *source, *residual;
} MembraneLevel;

typedef struct {
    /* out = keep in + scale residual. The residual is how far a loose value of `in` lies from the
     * mean of its neighbours plus its source. */
    void (*add_residual)(const MembraneLevel *level, const float *in, float keep, float scale,
                         float *out);
} MembraneKernels;

DECLARE_KERNELS(MembraneKernels, membrane_kernels)

#endif
