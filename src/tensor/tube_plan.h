/* The unitary transform of a block of tubes, by FFTW. */
#ifndef TSVD_TENSOR_TUBE_PLAN_H
#define TSVD_TENSOR_TUBE_PLAN_H

#include "tensor/tensor.h"
#include "tensor/tubes.h"

/* A block has one row of TUBE_BLOCK values for each slice. Transformed, its rows are the kept
 * slices in order (see frequencies.h), a complex one taking two: real parts, then imaginary. */
enum { TUBE_BLOCK = 16 };

typedef struct TubePlan TubePlan;

/* Any thread may make or free a plan. It serves parallel regions of the current size. */
TubePlan *tube_plan_new(const TensorShape *shape, TubeTransform transform, Error *error);
void tube_plan_free(TubePlan *plan);
/* An upper bound on what a plan allocates. */
double tube_plan_bytes(const TensorShape *shape);

/* Each OpenMP thread has a block of its own, which the transforms overwrite. */
double *tube_plan_block(const TubePlan *plan, int thread);
void tube_plan_forward(const TubePlan *plan, double *block);
void tube_plan_inverse(const TubePlan *plan, double *block);

#endif
