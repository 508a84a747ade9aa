#include "base/cpu.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

static CpuLevel hardware_level(void)
{
#ifdef __x86_64__
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma") ||
        !__builtin_cpu_supports("bmi2"))
        return CPU_PLAIN;
    if (!__builtin_cpu_supports("avx512f") || !__builtin_cpu_supports("avx512bw") ||
        !__builtin_cpu_supports("avx512dq") || !__builtin_cpu_supports("avx512vl"))
        return CPU_AVX2;
    return CPU_AVX512;
#else
    return CPU_PLAIN;
#endif
}

static CpuLevel allowed_level(void)
{
    const char *cap = getenv("TSVD_CPU");
    const CpuLevel best = hardware_level();
    for (CpuLevel level = CPU_PLAIN; cap && level < best; level++)
        if (strcmp(cap, cpu_level_name(level)) == 0)
            return level;
    return best;
}

CpuLevel cpu_level(void)
{
    static atomic_int cached = -1;
    if (cached < 0)
        cached = (int)allowed_level();
    return (CpuLevel)cached;
}

const char *cpu_level_name(CpuLevel level)
{
    static const char *const names[] = {"plain", "avx2", "avx512"};
    return names[level];
}
