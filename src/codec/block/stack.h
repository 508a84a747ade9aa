/* A segment's samples as floats: first its frames, then, lifted in place, its temporal bands. */
#ifndef TSVD_CODEC_BLOCK_STACK_H
#define TSVD_CODEC_BLOCK_STACK_H

#include "motion/block_warp.h"
#include "tensor/frame.h"

enum { STACK_GRID = 4 }; /* the sides of every plane are padded to a multiple of this */

typedef struct {
    FrameLayout layout;
    int frames;
    size_t frame_samples, busy_bytes;
    float *samples;
    uint8_t *busy; /* where bands are not zero: see warp_back() */
} Stack;

size_t stack_frame_samples(const FrameLayout *layout);
/* Samples are not initialised. */
bool stack_allocate(Stack *stack, const FrameLayout *layout, int frames, Error *error);
void stack_free(Stack *stack);

/* A plane's size and subsampling, with no samples. */
Picture plane_shape(const FrameLayout *layout, int plane);
Picture stack_picture(const Stack *stack, int frame, int plane);
uint8_t *stack_busy(const Stack *stack, int frame, int plane);

#endif
