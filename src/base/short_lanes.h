/* Vectors of a fixed width, for work on small blocks. */
#ifndef TSVD_BASE_SHORT_LANES_H
#define TSVD_BASE_SHORT_LANES_H

#include "base/lanes.h"

/* Like Lanes, these may lie at the address of any float. */
FLOAT_VECTOR(Four, 4);
FLOAT_VECTOR(Eight, 8);
typedef int32_t FourInts __attribute__((vector_size(16)));
typedef int32_t EightInts __attribute__((vector_size(32)));

static inline Four four_load(const float *from)
{
    return *(const Four *)from;
}

static inline void four_store(float *to, Four value)
{
    *(Four *)to = value;
}

static inline Eight eight_load(const float *from)
{
    return *(const Eight *)from;
}

static inline void eight_store(float *to, Eight value)
{
    *(Eight *)to = value;
}

/* Blocks go from left to right, in rows too short for the processor to see it. */
static inline void prefetch_ahead(const float *address)
{
    __builtin_prefetch(address, 0, 2);
}

static inline float eight_sum(Eight v)
{
    return ((v[0] + v[4]) + (v[2] + v[6])) + ((v[1] + v[5]) + (v[3] + v[7]));
}

/* Lanes of `yes` where `mask` is set. */
static inline Eight eight_select(EightInts mask, Eight yes, Eight no)
{
    return (Eight)((mask & (EightInts)yes) | (~mask & (EightInts)no));
}

/* Of positive numbers, within 0.002, and exact at powers of two. */
static inline Eight eight_log2(Eight v)
{
    const EightInts bits = (EightInts)v;
    const Eight exponent = __builtin_convertvector((bits >> 23) - 127, Eight);
    const Eight m = (Eight)((bits & 0x7fffff) | 0x3f800000) - 1;
    return exponent + m * (1.4228654f + m * (-0.5820855f + m * 0.1592201f));
}

#endif
