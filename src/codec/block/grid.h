/* Samples of any type as whole numbers, for the direct mode. */
#ifndef TSVD_CODEC_BLOCK_GRID_H
#define TSVD_CODEC_BLOCK_GRID_H

#include "frame/frame.h"

/* Numbers wrap around, so that any bits can be coded and any stream decoded. */
typedef uint64_t GridNumber;

/* sample = offset + step x number. With a step of 0 the number is an integer sample itself, or a
 * float's bits in the order of the values. */
typedef struct {
    double offset, step;
} ValueGrid;

/* `count` samples from sample `first` of the frame. */
void grid_read(ValueGrid grid, const Frame *frame, size_t first, int count, GridNumber *numbers);
void grid_write(ValueGrid grid, const GridNumber *numbers, int count, Frame *frame, size_t first);
/* Both in turn, for a whole frame. */
void grid_round(ValueGrid grid, const Frame *frame, Frame *rounded);

#endif
