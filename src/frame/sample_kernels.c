#include "frame/sample_kernels.h"

#include <stdint.h>

/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types */
#define DEFINE_CONVERSIONS(name, Stored, Real, is_integer)                                         \
    static void read_##name(const void *samples, size_t count, Real *restrict out)                 \
    {                                                                                              \
        const Stored *restrict in = samples;                                                       \
        for (size_t i = 0; i < count; i++)                                                         \
            out[i] = (Real)in[i];                                                                  \
    }                                                                                              \
    static void write_##name(const Real *restrict values, size_t count, Real peak, void *samples)  \
    {                                                                                              \
        Stored *restrict out = samples;                                                            \
        for (size_t i = 0; i < count; i++) {                                                       \
            const Real raised = values[i] + (Real)0.5;                                             \
            const Real positive = raised > 0 ? raised : 0;                                         \
            const Real clamped = positive < peak ? positive : peak;                                \
            out[i] = is_integer ? (Stored)(int32_t)clamped : (Stored)values[i];                    \
        }                                                                                          \
    }
/* NOLINTEND(bugprone-macro-parentheses) */

DEFINE_CONVERSIONS(u8_float, uint8_t, float, 1)
DEFINE_CONVERSIONS(u16_float, uint16_t, float, 1)
DEFINE_CONVERSIONS(f32_float, float, float, 0)
DEFINE_CONVERSIONS(f64_float, double, float, 0)
DEFINE_CONVERSIONS(u8_double, uint8_t, double, 1)
DEFINE_CONVERSIONS(u16_double, uint16_t, double, 1)
DEFINE_CONVERSIONS(f32_double, float, double, 0)
DEFINE_CONVERSIONS(f64_double, double, double, 0)

const SampleKernels KERNEL_TABLE(sample_kernels) = {
    .to_floats = {read_u8_float, read_u16_float, read_f32_float, read_f64_float},
    .to_doubles = {read_u8_double, read_u16_double, read_f32_double, read_f64_double},
    .from_floats = {write_u8_float, write_u16_float, write_f32_float, write_f64_float},
    .from_doubles = {write_u8_double, write_u16_double, write_f32_double, write_f64_double},
};
