#include "tensor/complexity.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/memory.h"
#include "tensor/frequencies.h"
#include "tensor/spectrum_svd.h"

static const double RANK_MARGIN = 4;

static double rank_threshold(const Spectrum *spectrum, const double *values, double precision)
{
    const TensorShape *shape = &spectrum->shape;
    double largest = 0;
    for (int k = 0; k < spectrum->count; k++)
        largest = fmax(largest, values[(size_t)k * shape_full_rank(shape)]);
    return RANK_MARGIN * largest *
           fmax(precision, DBL_EPSILON * MAX(shape->sizes[0], shape->sizes[1]));
}

static void count_ranks(Complexity *complexity, const Spectrum *spectrum, const double *values,
                        double threshold)
{
    const TensorShape *shape = &spectrum->shape;
    const int side = shape_full_rank(shape);
    for (size_t slice = 0; slice < shape_slices(shape); slice++) {
        const size_t conjugate = frequency_conjugate(shape, spectrum->transform, slice);
        if (conjugate < slice)
            continue;
        int rank = 0;
        while (rank < side && values[rank] > threshold)
            rank++;
        complexity->multi_rank[slice] = complexity->multi_rank[conjugate] = rank;
        complexity->tubal_rank = MAX(complexity->tubal_rank, rank);
        values += side;
    }
}

static void sum_norms(Complexity *complexity, const Spectrum *spectrum, const double *values)
{
    const int side = shape_full_rank(&spectrum->shape);
    for (int i = 0; i < side; i++) {
        double norm = 0;
        for (int k = 0; k < spectrum->count; k++) {
            const double value = values[(size_t)k * side + i];
            norm = hypot(norm, sqrt(spectrum_multiplicity(spectrum, k)) * value);
            complexity->tnn += spectrum_multiplicity(spectrum, k) * value;
        }
        complexity->tube_norms[i] = norm;
        complexity->ttn += norm;
    }
    complexity->tnn *= spectrum_gain(&spectrum->shape, spectrum->transform);
}

bool complexity_measure(Complexity *complexity, const Tensor *tensor, TubeTransform transform,
                        double precision, Error *error)
{
    *complexity = (Complexity){
        .shape = tensor->shape,
        .multi_rank = memory_alloc(shape_slices(&tensor->shape), sizeof(int)),
        .tube_norms = memory_alloc((size_t)shape_full_rank(&tensor->shape), sizeof(double)),
    };
    if (!complexity->multi_rank || !complexity->tube_norms)
        return fail_memory(error);
    Spectrum spectrum = {0};
    double *values = spectrum_from_tensor(&spectrum, tensor, transform, error)
                         ? spectrum_singular_values(&spectrum, WHOLE_PIECE, error)
                         : NULL;
    const bool ok = values != NULL;
    if (ok) {
        count_ranks(complexity, &spectrum, values, rank_threshold(&spectrum, values, precision));
        sum_norms(complexity, &spectrum, values);
    }
    free(values);
    spectrum_free(&spectrum);
    return ok;
}

void complexity_free(Complexity *complexity)
{
    free(complexity->multi_rank);
    free(complexity->tube_norms);
    *complexity = (Complexity){0};
}
