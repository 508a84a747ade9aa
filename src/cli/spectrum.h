/* How a tensor and its spectrum appear in reports and as text. */
#ifndef TSVD_CLI_SPECTRUM_H
#define TSVD_CLI_SPECTRUM_H

#include "cli/report.h"
#include "tensor/complexity.h"

typedef struct {
    char text[LIMIT_ORDER * sizeof " x 2147483647"];
} ShapeText;

/* "130 x 160 x 50". */
ShapeText shape_text(const TensorShape *shape);

/* tensor_shape, transform and tube_axis. */
void report_set_tensor(Report *report, const TensorShape *shape, const TubeSettings *tubes);

/* Those three, and multi_rank, tubal_rank, tnn, ttn and tube_norms. */
void report_set_spectrum(Report *report, const Complexity *complexity, const TubeSettings *tubes);
/* The same on standard output. */
void spectrum_print(const Complexity *complexity);

#endif
