/* Moves samples between a clip and a solver's arrays, a band of rows at a time. */
#ifndef TSVD_RECOVER_LOWRANK_BANDS_H
#define TSVD_RECOVER_LOWRANK_BANDS_H

#include "recover/lowrank/admm.h"
#include "recover/lowrank/samples.h"

enum { BAND_ROWS = 16, BAND_SCRATCH_ROWS = 4 * BAND_ROWS };

/* Up to BAND_ROWS rows of one plane of one frame, with buffers that belong to the thread. */
typedef struct {
    int frame, plane, y, rows;
    size_t row;      /* as Samples counts them */
    double *doubles; /* room for the band */
    float *floats;   /* room for the band */
    float *scratch;  /* BAND_SCRATCH_ROWS rows of width + BAND_ROWS floats */
} Band;

/* Starts as {0}. Borrows the samples. */
typedef struct {
    const Samples *samples;
    ClipStrides strides;
    Precision precision;
    float *buffers;
} Bands;

bool bands_open(Bands *bands, const Samples *samples, const Admm *admm, TubeAxis axis,
                Error *error);
void bands_close(Bands *bands);
double bands_bytes(int width);

/* Threads share the frames; the bands of one frame come in order. */
typedef void BandTask(const Bands *bands, const Band *band, void *context);
void bands_visit(const Bands *bands, BandTask *task, void *context);

/* Each may overwrite the band's `floats` and `doubles`. */
void band_put_floats(const Bands *bands, const Band *band, void *array);
/* Leaves the values in `floats` too. */
void band_put_doubles(const Bands *bands, const Band *band, void *array);
/* Into `doubles`, times `scale`. */
void band_get(const Bands *bands, const Band *band, const void *array, double scale);

#endif
