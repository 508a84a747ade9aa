#include "recover/mask_queue.h"

#include <assert.h>

bool mask_queue_push(MaskQueue *queue, Frame *frame, Frame *mask, Error *error)
{
    const bool has_frame = clip_append(&queue->frames, frame, error);
    return clip_append(&queue->masks, mask, error) && has_frame;
}

static Frame *take_first(Clip *clip)
{
    assert(clip->count > 0);
    Frame *first = clip->frames[0];
    clip->frames[0] = NULL;
    clip_drop(clip, 1);
    return first;
}

void mask_queue_pop(MaskQueue *queue, Frame **frame, Frame **mask)
{
    *frame = take_first(&queue->frames);
    *mask = take_first(&queue->masks);
}

void mask_queue_free(MaskQueue *queue)
{
    clip_free(&queue->frames);
    clip_free(&queue->masks);
}
