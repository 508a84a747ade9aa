#include "recover/tracked/shrink_kernels.h"

enum { PATCH = SMALL_PATCH };
#include "recover/tracked/shrink_template.h"

const ShrinkKernels KERNEL_TABLE(shrink_small_kernels) = {shrink};
