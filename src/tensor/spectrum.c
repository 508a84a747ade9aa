#include "tensor/spectrum.h"

#include <limits.h>
#include <math.h>
#include <omp.h>
#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"
#include "base/memory.h"
#include "tensor/frequencies.h"

bool spectrum_allocate(Spectrum *spectrum, const TensorShape *shape, TubeTransform transform,
                       Error *error)
{
    const size_t kept = frequencies_kept(shape, transform), slices = shape_slices(shape);
    *spectrum = (Spectrum){.shape = *shape, .transform = transform};
    if (kept <= INT_MAX) {
        spectrum->slices = memory_alloc(kept, sizeof(Matrix));
        spectrum->data = memory_alloc(shape_entries(shape), sizeof(double));
    }
    if (!spectrum->slices || !spectrum->data) {
        spectrum_free(spectrum);
        return fail_memory(error);
    }
    double *data = spectrum->data;
    for (size_t slice = 0; slice < slices; slice++) {
        const size_t conjugate = frequency_conjugate(shape, transform, slice);
        if (slice > conjugate)
            continue;
        const Matrix matrix = {shape->sizes[0], shape->sizes[1], slice != conjugate, data};
        spectrum->slices[spectrum->count++] = matrix;
        data += matrix_doubles(&matrix);
    }
    return true;
}

void spectrum_free(Spectrum *spectrum)
{
    free(spectrum->slices);
    free(spectrum->data);
    *spectrum = (Spectrum){0};
}

double spectrum_gain(const TensorShape *shape, TubeTransform transform)
{
    return transform == TRANSFORM_DFT ? sqrt((double)shape_slices(shape)) : 1;
}

static void block_to_slices(const double *block, Spectrum *spectrum, size_t first, size_t count)
{
    for (int k = 0; k < spectrum->count; k++) {
        const size_t parts = (size_t)spectrum_multiplicity(spectrum, k);
        double *to = spectrum->slices[k].data + first * parts;
        for (size_t part = 0; part < parts; part++, block += TUBE_BLOCK)
            for (size_t i = 0; i < count; i++)
                to[i * parts + part] = block[i];
    }
}

static void block_from_slices(double *block, const Spectrum *spectrum, size_t first, size_t count)
{
    for (int k = 0; k < spectrum->count; k++) {
        const size_t parts = (size_t)spectrum_multiplicity(spectrum, k);
        const double *from = spectrum->slices[k].data + first * parts;
        for (size_t part = 0; part < parts; part++, block += TUBE_BLOCK)
            for (size_t i = 0; i < count; i++)
                block[i] = from[i * parts + part];
    }
}

/* The thread's block, of which `count` tubes are in use. */
typedef struct {
    double *rows;
    size_t count, slices;
} Block;

static Block block_from(const TubePlan *plan, const TensorShape *shape, size_t first)
{
    const size_t tubes = shape_slice_entries(shape);
    const Block block = {tube_plan_block(plan, omp_get_thread_num()),
                         MIN(tubes - first, TUBE_BLOCK), shape_slices(shape)};
    /* FFTW may transform tubes two at a time, so what a short block held before must not stay. */
    if (block.count < TUBE_BLOCK)
        memset(block.rows, 0, block.slices * TUBE_BLOCK * sizeof(double));
    return block;
}

void spectrum_forward(Spectrum *spectrum, const double *entries, const TubePlan *plan)
{
    const size_t tubes = shape_slice_entries(&spectrum->shape);
#pragma omp parallel for
    for (size_t first = 0; first < tubes; first += TUBE_BLOCK) {
        const Block block = block_from(plan, &spectrum->shape, first);
        for (size_t s = 0; s < block.slices; s++)
            memcpy(block.rows + s * TUBE_BLOCK, entries + s * tubes + first,
                   block.count * sizeof(double));
        tube_plan_forward(plan, block.rows);
        block_to_slices(block.rows, spectrum, first, block.count);
    }
}

void spectrum_inverse(const Spectrum *spectrum, double *entries, const TubePlan *plan)
{
    const size_t tubes = shape_slice_entries(&spectrum->shape);
#pragma omp parallel for
    for (size_t first = 0; first < tubes; first += TUBE_BLOCK) {
        const Block block = block_from(plan, &spectrum->shape, first);
        block_from_slices(block.rows, spectrum, first, block.count);
        tube_plan_inverse(plan, block.rows);
        for (size_t s = 0; s < block.slices; s++)
            memcpy(entries + s * tubes + first, block.rows + s * TUBE_BLOCK,
                   block.count * sizeof(double));
    }
}

bool spectrum_from_tensor(Spectrum *spectrum, const Tensor *tensor, TubeTransform transform,
                          Error *error)
{
    *spectrum = (Spectrum){0};
    TubePlan *plan = tube_plan_new(&tensor->shape, transform, error);
    const bool ready = plan && spectrum_allocate(spectrum, &tensor->shape, transform, error);
    if (ready)
        spectrum_forward(spectrum, tensor->data, plan);
    tube_plan_free(plan);
    return ready;
}

bool tensor_from_spectrum(Tensor *tensor, const Spectrum *spectrum, Error *error)
{
    *tensor = (Tensor){0};
    TubePlan *plan = tube_plan_new(&spectrum->shape, spectrum->transform, error);
    const bool ready = plan && tensor_allocate(tensor, &spectrum->shape, error);
    if (ready)
        spectrum_inverse(spectrum, tensor->data, plan);
    tube_plan_free(plan);
    return ready;
}
