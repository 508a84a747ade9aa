/* Copies between grids that are laid out differently: transposes, flips and gathers. */
#ifndef TSVD_MEDIA_PICTURE_STRIDED_H
#define TSVD_MEDIA_PICTURE_STRIDED_H

#include <stddef.h>

/* Steps are in items, and may be negative. */
typedef struct {
    void *origin;
    ptrdiff_t row_step, column_step;
} StridedGrid;

/* Items have 1, 2, 4 or 8 bytes. */
void grid_copy(StridedGrid to, StridedGrid from, ptrdiff_t rows, ptrdiff_t columns,
               size_t item_bytes);

#endif
