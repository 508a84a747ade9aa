/* The widest float vector of the level that a *_kernels.c file is compiled for. */
#ifndef TSVD_MOTION_LANES_H
#define TSVD_MOTION_LANES_H

#include <stdint.h>

#if defined(__AVX512F__)
#define LANES 16
#elif defined(__AVX2__)
#define LANES 8
#else
#define LANES 4
#endif

/* May lie at the address of any float. */
typedef float Lanes __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef int32_t LaneBits __attribute__((vector_size(4 * LANES)));

#define UNROLLED _Pragma("GCC unroll 16")

static inline Lanes lanes_load(const float *from)
{
    return *(const Lanes *)from;
}

static inline void lanes_store(float *to, Lanes value)
{
    *(Lanes *)to = value;
}

static inline Lanes lanes_abs(Lanes value)
{
    return (Lanes)((LaneBits)value & INT32_MAX);
}

static inline float lanes_sum(Lanes value)
{
    typedef float Four __attribute__((vector_size(16)));
    const union {
        Lanes whole;
        Four parts[LANES / 4];
    } split = {value};
    Four sum = split.parts[0];
    for (int i = 1; i < LANES / 4; i++)
        sum += split.parts[i];
    return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

#endif
