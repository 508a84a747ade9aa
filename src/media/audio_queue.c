#include "media/audio_queue.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

struct AudioNode {
    AudioNode *next;
    AudioPacket packet;
    uint8_t data[];
};

static void append(AudioQueue *queue, AudioNode *node)
{
    node->next = NULL;
    *(queue->first ? &queue->last->next : &queue->first) = node;
    queue->last = node;
}

bool audio_queue_push(AudioQueue *queue, const AudioPacket *packet, Error *error)
{
    AudioNode *node = malloc(size_add(sizeof *node, packet->data.left));
    if (!node)
        return fail_memory(error);
    node->packet = *packet;
    node->packet.data.data = node->data;
    if (packet->data.left > 0)
        memcpy(node->data, packet->data.data, packet->data.left);
    append(queue, node);
    return true;
}

bool audio_queue_take(AudioQueue *queue, AudioPacket *packet)
{
    free(queue->taken);
    queue->taken = queue->first;
    if (!queue->taken)
        return false;
    queue->first = queue->taken->next;
    *packet = queue->taken->packet;
    return true;
}

void audio_queue_move_all(AudioQueue *from, AudioQueue *to)
{
    if (!from->first)
        return;
    *(to->first ? &to->last->next : &to->first) = from->first;
    to->last = from->last;
    from->first = NULL;
}

void audio_queue_move_before(AudioQueue *from, AudioQueue *to, const StreamInfo *info, int64_t pts)
{
    AudioNode *node = from->first;
    from->first = NULL;
    while (node) {
        AudioNode *next = node->next;
        if (!stream_audio_precedes(info, &node->packet, pts))
            append(from, node);
        else if (to)
            append(to, node);
        else
            free(node);
        node = next;
    }
}

void audio_queue_clear(AudioQueue *queue)
{
    AudioPacket packet;
    while (audio_queue_take(queue, &packet))
        continue;
}
