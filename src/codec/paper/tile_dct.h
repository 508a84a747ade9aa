/* The orthonormal DCT-II of a singular vector, tile by tile along each of its three directions.
 * Coefficients stay in their tile. Those of a complex vector are all of its real part, then all of
 * its imaginary part. */
#ifndef TSVD_CODEC_PAPER_TILE_DCT_H
#define TSVD_CODEC_PAPER_TILE_DCT_H

#include "codec/paper/geometry.h"

enum { LARGEST_TILE = 256 };

typedef struct TileDct TileDct;

/* NULL where memory runs out. Threads may share one. */
TileDct *tile_dct_new(VectorShape shape, int tile);
void tile_dct_free(TileDct *dct);

/* Both work in place, with `scratch` as large as the vector. */
void tile_dct_forward(const TileDct *dct, bool is_complex, double *vector, double *scratch);
void tile_dct_inverse(const TileDct *dct, bool is_complex, double *vector, double *scratch);

#endif
