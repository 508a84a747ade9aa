/* The widest float vector of the level that a *_kernels.c file is compiled for. */
#ifndef TSVD_BASE_LANES_H
#define TSVD_BASE_LANES_H

#include <stddef.h>
#include <stdint.h>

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

/* May lie at the address of any float. Two steps, since gcc 14 for arm64 crashes on one. */
#define FLOAT_VECTOR(Name, count)                                                                  \
    typedef float Name##Aligned __attribute__((vector_size(4 * (count)), may_alias));              \
    typedef Name##Aligned Name __attribute__((aligned(4)))

FLOAT_VECTOR(Lanes, LANES);
typedef int32_t LaneBits __attribute__((vector_size(4 * LANES)));

/* For functions whose constant arguments must shape the code, and the loops those bound. */
#define SPECIALISED static inline __attribute__((always_inline))
#define unrolled_for _Pragma("GCC unroll 16") for

#ifdef __clang__
#define SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (LaneBits){__VA_ARGS__})
#endif

SPECIALISED Lanes lanes_load(const float *from)
{
    return *(const Lanes *)from;
}

SPECIALISED void lanes_store(float *to, Lanes value)
{
    *(Lanes *)to = value;
}

SPECIALISED Lanes lanes_abs(Lanes value)
{
    return (Lanes)((LaneBits)value & INT32_MAX);
}

SPECIALISED float lanes_sum(Lanes value)
{
    typedef float Part __attribute__((vector_size(16)));
    const union {
        Lanes whole;
        Part parts[LANES / 4];
    } split = {value};
    Part sum = split.parts[0];
    for (int i = 1; i < LANES / 4; i++)
        sum += split.parts[i];
    return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

/* Zeroes the lanes before `first`, which may lie outside the vector. */
SPECIALISED Lanes lanes_from(Lanes value, int first)
{
    LaneBits lane;
    unrolled_for (int i = 0; i < LANES; i++)
        lane[i] = i;
    return (Lanes)((LaneBits)value & (lane >= first));
}

SPECIALISED void lanes_transpose(Lanes rows[LANES])
{
    unrolled_for (int round = 0; round < __builtin_ctz(LANES); round++) {
        Lanes zipped[LANES];
        unrolled_for (int i = 0; i < LANES / 2; i++) {
            zipped[2 * i] = SHUFFLE(rows[i], rows[i + LANES / 2], ZIP_LOW);
            zipped[2 * i + 1] = SHUFFLE(rows[i], rows[i + LANES / 2], ZIP_HIGH);
        }
        unrolled_for (int i = 0; i < LANES; i++)
            rows[i] = zipped[i];
    }
}

/* Loads a square of LANES rows, `stride` floats apart, as its columns. */
SPECIALISED void lanes_load_columns(Lanes columns[LANES], const float *from, size_t stride)
{
    unrolled_for (int i = 0; i < LANES; i++)
        columns[i] = lanes_load(from + (size_t)i * stride);
    lanes_transpose(columns);
}

#endif
