/* Frames that wait in line, each with its mask. */
#ifndef TSVD_RECOVER_MASK_QUEUE_H
#define TSVD_RECOVER_MASK_QUEUE_H

#include "frame/frame.h"

/* Starts as {0}. */
typedef struct {
    Clip frames, masks;
} MaskQueue;

/* Takes the frame and its mask, also on failure. */
bool mask_queue_push(MaskQueue *queue, Frame *frame, Frame *mask, Error *error);
/* Hands over the oldest pair, of a queue that is not empty. */
void mask_queue_pop(MaskQueue *queue, Frame **frame, Frame **mask);
void mask_queue_free(MaskQueue *queue);

#endif
