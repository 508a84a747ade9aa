#include "recover/tracked/shrink_kernels.h"

enum { PATCH = LARGE_PATCH };
#include "recover/tracked/shrink_template.h"

const ShrinkKernels KERNEL_TABLE(shrink_large_kernels) = {shrink};
