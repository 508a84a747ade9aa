/* Copies of audio packets, in the order in which they came. */
#ifndef TSVD_MEDIA_AUDIO_QUEUE_H
#define TSVD_MEDIA_AUDIO_QUEUE_H

#include "media/stream.h"

typedef struct AudioNode AudioNode;

/* Starts as {0}. */
typedef struct {
    AudioNode *first, *last;
    AudioNode *taken;
} AudioQueue;

bool audio_queue_push(AudioQueue *queue, const AudioPacket *packet, Error *error);
/* False if the queue is empty. The packet is valid until the next call. */
bool audio_queue_take(AudioQueue *queue, AudioPacket *packet);
void audio_queue_move_all(AudioQueue *from, AudioQueue *to);
/* Moves the packets that start before `pts`, a time of the video. Drops them if `to` is NULL. */
void audio_queue_move_before(AudioQueue *from, AudioQueue *to, const StreamInfo *info, int64_t pts);
void audio_queue_clear(AudioQueue *queue);

#endif
