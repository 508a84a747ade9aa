/* One register of the level being compiled: for *_kernels.c files only. */
#ifndef TSVD_TENSOR_FAST_VECTOR_H
#define TSVD_TENSOR_FAST_VECTOR_H

#include <stdint.h>
#include <string.h>

#if defined(__AVX512F__)
#define LANES 16
#define ZIP_LOW 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23
#define ZIP_HIGH 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31
#elif defined(__AVX2__)
#define LANES 8
#define ZIP_LOW 0, 8, 1, 9, 2, 10, 3, 11
#define ZIP_HIGH 4, 12, 5, 13, 6, 14, 7, 15
#else
#define LANES 4
#define ZIP_LOW 0, 4, 1, 5
#define ZIP_HIGH 2, 6, 3, 7
#endif

/* For functions whose constant arguments must shape the code, and the loops those bound. */
#define SPECIALISED static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")

typedef float Floats __attribute__((vector_size(4 * LANES)));
typedef int32_t Ints __attribute__((vector_size(4 * LANES)));
typedef double Doubles __attribute__((vector_size(4 * LANES)));
typedef int64_t Longs __attribute__((vector_size(4 * LANES)));

SPECIALISED Floats floats_load(const float *from)
{
    Floats vector;
    memcpy(&vector, from, sizeof vector);
    return vector;
}

SPECIALISED void floats_store(float *to, Floats vector)
{
    memcpy(to, &vector, sizeof vector);
}

SPECIALISED float floats_sum(Floats vector)
{
    UNROLLED
    for (int left = LANES; left > 1; left /= 2)
        vector = __builtin_shufflevector(vector, vector, ZIP_LOW) +
                 __builtin_shufflevector(vector, vector, ZIP_HIGH);
    return vector[0];
}

/* Zeroes the lanes before `first`, which may lie outside the vector. */
SPECIALISED Floats floats_from_lane(Floats vector, int first)
{
    Ints lane;
    UNROLLED
    for (int i = 0; i < LANES; i++)
        lane[i] = i;
    return (Floats)((Ints)vector & (lane >= first));
}

/* Loads a square of LANES rows, `stride` floats apart, as its columns. */
SPECIALISED void floats_load_columns(Floats columns[LANES], const float *from, size_t stride)
{
    UNROLLED
    for (int i = 0; i < LANES; i++)
        columns[i] = floats_load(from + (size_t)i * stride);
    UNROLLED
    for (int left = LANES; left > 1; left /= 2) {
        Floats zipped[LANES];
        UNROLLED
        for (int i = 0; i < LANES / 2; i++) {
            zipped[2 * i] = __builtin_shufflevector(columns[i], columns[i + LANES / 2], ZIP_LOW);
            zipped[2 * i + 1] =
                __builtin_shufflevector(columns[i], columns[i + LANES / 2], ZIP_HIGH);
        }
        UNROLLED
        for (int i = 0; i < LANES; i++)
            columns[i] = zipped[i];
    }
}

#endif
