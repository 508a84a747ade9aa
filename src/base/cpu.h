/* Vector code chosen at run time.
 *
 * The Makefile compiles every *_kernels.c once for each level. Such a file defines one table of
 * function pointers, `const Type KERNEL_TABLE(name) = {...}`, and keeps all else static. Its header
 * says `DECLARE_KERNELS(Type, name)`, which gives `name()`, the best table for this CPU, and
 * `name_at(level)`, with which tests compare every level up to cpu_level() with plain code. */
#ifndef TSVD_BASE_CPU_H
#define TSVD_BASE_CPU_H

typedef enum { CPU_PLAIN, CPU_AVX2, CPU_AVX512 } CpuLevel;

/* The best level of this CPU, capped by the environment's TSVD_CPU=plain|avx2|avx512. */
CpuLevel cpu_level(void);
const char *cpu_level_name(CpuLevel level);

#ifndef KERNEL_LEVEL
#define KERNEL_LEVEL plain
#endif
#define KERNEL_JOIN(name, level) name##_##level
#define KERNEL_EXPAND(name, level) KERNEL_JOIN(name, level)
#define KERNEL_TABLE(name) KERNEL_EXPAND(name, KERNEL_LEVEL)

#ifdef __x86_64__
#define KERNEL_PICK(name, level)                                                                   \
    ((level) == CPU_AVX512 ? &name##_avx512 : (level) == CPU_AVX2 ? &name##_avx2 : &name##_plain)
#else
#define KERNEL_PICK(name, level) ((void)(level), &name##_plain)
#endif

#define DECLARE_KERNELS(Type, name)                                                                \
    extern const Type name##_plain, name##_avx2, name##_avx512;                                    \
    static inline const Type *name##_at(CpuLevel level)                                            \
    {                                                                                              \
        return KERNEL_PICK(name, level);                                                           \
    }                                                                                              \
    static inline const Type *name(void)                                                           \
    {                                                                                              \
        return name##_at(cpu_level());                                                             \
    }

#endif
