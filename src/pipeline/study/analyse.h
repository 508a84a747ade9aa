/* The t-SVD of a whole input, as its factors or as measures of its complexity. The tensor is that
 * of the paper's compression methods: see codec/paper/rgb_tensor.h. */
#ifndef TSVD_PIPELINE_STUDY_ANALYSE_H
#define TSVD_PIPELINE_STUDY_ANALYSE_H

#include "pipeline/study/whole_clip.h"
#include "tensor/complexity.h"

typedef struct {
    ClipInput input;
    const char *prefix; /* of PREFIX.U.npy, PREFIX.S.npy and PREFIX.V.npy */
    int rank;           /* 0: min(n1, n2) */
} FactorJob;

typedef struct {
    FrameLayout layout;
    int frames, rank;
    TensorShape shape;
    double relative_error; /* of the factors' product, in the Frobenius norm */
} FactorResult;

bool analyse_factors(const FactorJob *job, FactorResult *result, Error *error);

/* The caller frees `complexity`, which starts as {0}, also after a failure. */
bool analyse_complexity(const ClipInput *input, Complexity *complexity, Error *error);

#endif
