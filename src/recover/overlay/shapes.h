/* Shapes in maps that have a byte for each pixel of a patch. */
#ifndef TSVD_RECOVER_OVERLAY_SHAPES_H
#define TSVD_RECOVER_OVERLAY_SHAPES_H

#include "recover/overlay/patch.h"

/* Distances are kept in these parts of a pixel, up to what a byte holds. */
enum { DISTANCE_UNIT = 5 };

/* Connected pixels. */
typedef struct {
    int *pixels, count;
    Area bounds;
} Blob;

/* Lists in `room` the pixels that hang together with `seed` and have its value, diagonally too, and
 * gives them the value `done`. */
Blob blob_take(const PatchShape *shape, uint8_t *map, int seed, uint8_t done, int *room);

/* Of the pixels that are not 0. */
Area shape_bounds(const PatchShape *shape, const uint8_t *map);
int shape_size(const PatchShape *shape, const uint8_t *map);

/* Sets the pixels of each hole in a map of 0 and 1 that has at most `largest`. `room` is for a list
 * of all pixels. */
void shape_fill_holes(const PatchShape *shape, uint8_t *map, int largest, int *room);

/* From each pixel to the nearest that is not 0 in `map`. */
void shape_distances(const PatchShape *shape, const uint8_t *map, uint8_t *distances);

/* The white top-hat: by how much each level exceeds what is left when all that is bright and
 * narrower than 2 * radius + 1 is taken away. `spare` is one more map. */
void shape_top_hat(const PatchShape *shape, const uint8_t *levels, int radius, uint8_t *hat,
                   uint8_t *spare);

#endif
