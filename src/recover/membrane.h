/* Harmonic interpolation: the smoothest surface that meets the known samples around a hole. */
#ifndef TSVD_RECOVER_MEMBRANE_H
#define TSVD_RECOVER_MEMBRANE_H

#include <stddef.h>
#include <stdint.h>

/* Both planes have rows `stride` apart. */
typedef struct {
    int width, height;
    ptrdiff_t stride;
    float *values;
    const uint8_t *missing;
} Membrane;

size_t membrane_scratch_floats(int width, int height);

/* Moves the missing values, which hold a guess, close to the surface. Some must be known. */
void membrane_relax(const Membrane *membrane, float *scratch);

#endif
