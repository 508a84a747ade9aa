#include "recover/membrane_kernels.h"

static void add_residual(const MembraneLevel *level, const float *restrict in, float keep,
                         float scale, float *restrict out)
{
    const ptrdiff_t stride = level->stride, span = (level->height - 1) * stride + level->width;
    const float *loose = level->loose, *source = level->source;
#pragma omp simd
    for (ptrdiff_t i = 0; i < span; i++) {
        const float around = in[i - 1] + in[i + 1] + in[i - stride] + in[i + stride];
        out[i] = keep * in[i] + scale * loose[i] * (around / 4 + source[i] - in[i]);
    }
}

const MembraneKernels KERNEL_TABLE(membrane_kernels) = {add_residual};
