#include "recover/lowrank/bands.h"

#include <omp.h>
#include <stdlib.h>

#include "base/memory.h"
#include "recover/lowrank/row_kernels.h"
#include "tensor/fast/product_kernels.h"

static size_t band_floats(int width)
{
    return (size_t)BAND_ROWS * (size_t)width;
}

/* The doubles, the floats and the scratch of one thread. */
static size_t thread_floats(int width)
{
    return 3 * band_floats(width) + (size_t)BAND_SCRATCH_ROWS * (size_t)(width + BAND_ROWS);
}

double bands_bytes(int width)
{
    return (double)thread_floats(width) * omp_get_max_threads() * sizeof(float);
}

bool bands_open(Bands *bands, const Samples *samples, const Admm *admm, TubeAxis axis, Error *error)
{
    *bands = (Bands){
        .samples = samples,
        .strides = clip_strides_in(&admm->layout, samples->run.count, axis),
        .precision = admm->model.precision,
        .buffers = memory_alloc((size_t)bands_bytes(samples->width), 1),
    };
    return bands->buffers || fail_memory(error);
}

void bands_close(Bands *bands)
{
    free(bands->buffers);
    *bands = (Bands){0};
}

void bands_visit(const Bands *bands, BandTask *task, void *context)
{
    const Samples *samples = bands->samples;
    const size_t size = band_floats(samples->width);
#pragma omp parallel for
    for (int frame = 0; frame < samples->frames; frame++) {
        float *own = bands->buffers + (size_t)omp_get_thread_num() * thread_floats(samples->width);
        Band band = {.frame = frame,
                     .doubles = (void *)own,
                     .floats = own + 2 * size,
                     .scratch = own + 3 * size};
        for (; band.row < samples->rows; band.row += (size_t)band.rows) {
            band.plane = (int)(band.row / (size_t)samples->height);
            band.y = (int)(band.row % (size_t)samples->height);
            band.rows = MIN(samples->height - band.y, BAND_ROWS);
            task(bands, &band, context);
        }
    }
}

static size_t band_start(const Bands *bands, const Band *band)
{
    const ClipStrides *strides = &bands->strides;
    return (size_t)band->frame * strides->frame + (size_t)band->plane * strides->plane +
           (size_t)band->y * strides->row;
}

/* Between two grids of the band's size; each has a step for rows and one for columns. */
#define COPY_GRID(to, to_row, to_column, factor, from, from_row, from_column)                      \
    do {                                                                                           \
        for (size_t y = 0; y < (size_t)band->rows; y++)                                            \
            for (size_t x = 0; x < width; x++) {                                                   \
                const size_t at = y * (from_row) + x * (from_column);                              \
                (to)[y * (to_row) + x * (to_column)] = (factor) * (from)[at];                      \
            }                                                                                      \
    } while (0)

static void scatter_doubles(const Bands *bands, const Band *band, double *array)
{
    const size_t width = (size_t)bands->samples->width;
    double *to = array + band_start(bands, band);
    COPY_GRID(to, bands->strides.row, bands->strides.column, 1, band->doubles, width, 1);
}

static void scatter_floats(const Bands *bands, const Band *band, float *array)
{
    const size_t width = (size_t)bands->samples->width;
    const size_t row = bands->strides.row, column = bands->strides.column;
    float *to = array + band_start(bands, band);
    if (row == 1)
        product_kernels()->transpose(to, column, band->floats, width, band->rows, (int)width);
    else
        COPY_GRID(to, row, column, 1, band->floats, width, 1);
}

void band_put_floats(const Bands *bands, const Band *band, void *array)
{
    if (bands->precision == PRECISION_FLOAT) {
        scatter_floats(bands, band, array);
        return;
    }
    row_kernels()->widen(band->doubles, band->floats, 1, band->rows * bands->samples->width);
    scatter_doubles(bands, band, array);
}

void band_put_doubles(const Bands *bands, const Band *band, void *array)
{
    row_kernels()->narrow(band->floats, band->doubles, band->rows * bands->samples->width);
    if (bands->precision == PRECISION_FLOAT)
        scatter_floats(bands, band, array);
    else
        scatter_doubles(bands, band, array);
}

void band_get(const Bands *bands, const Band *band, const void *array, double scale)
{
    const size_t width = (size_t)bands->samples->width, start = band_start(bands, band);
    const size_t row = bands->strides.row, column = bands->strides.column;
    if (bands->precision == PRECISION_DOUBLE) {
        COPY_GRID(band->doubles, width, 1, scale, (const double *)array + start, row, column);
        return;
    }
    const float *from = (const float *)array + start;
    if (row == 1)
        product_kernels()->transpose(band->floats, width, from, column, (int)width, band->rows);
    else
        COPY_GRID(band->floats, width, 1, 1, from, row, column);
    row_kernels()->widen(band->doubles, band->floats, scale, band->rows * (int)width);
}
