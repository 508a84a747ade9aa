#include "media/picture/strided.h"

#include <string.h>

#include "base/arithmetic.h"

/* Tiles keep both sides of a transpose in the cache. */
enum { TILE = 32 };

__attribute__((always_inline)) static inline void
copy_tiles(StridedGrid to, StridedGrid from, ptrdiff_t rows, ptrdiff_t columns, ptrdiff_t bytes)
{
    for (ptrdiff_t top = 0; top < rows; top += TILE)
        for (ptrdiff_t left = 0; left < columns; left += TILE)
            for (ptrdiff_t y = top; y < MIN(top + TILE, rows); y++) {
                char *out = (char *)to.origin + y * to.row_step * bytes;
                const char *in = (const char *)from.origin + y * from.row_step * bytes;
                for (ptrdiff_t x = left; x < MIN(left + TILE, columns); x++)
                    memcpy(out + x * to.column_step * bytes, in + x * from.column_step * bytes,
                           (size_t)bytes);
            }
}

void grid_copy(StridedGrid to, StridedGrid from, ptrdiff_t rows, ptrdiff_t columns,
               size_t item_bytes)
{
    /* A constant size makes each copy one move. */
    switch (item_bytes) {
    case 1:
        copy_tiles(to, from, rows, columns, 1);
        break;
    case 2:
        copy_tiles(to, from, rows, columns, 2);
        break;
    case 4:
        copy_tiles(to, from, rows, columns, 4);
        break;
    default:
        copy_tiles(to, from, rows, columns, 8);
    }
}
