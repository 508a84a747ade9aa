#include "media/packet_queue.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

struct PacketNode {
    PacketNode *next;
    SidePacket packet;
    uint8_t data[];
};

static void append(PacketQueue *queue, PacketNode *node)
{
    node->next = NULL;
    *(queue->first ? &queue->last->next : &queue->first) = node;
    queue->last = node;
}

bool packet_queue_push(PacketQueue *queue, const SidePacket *packet, Error *error)
{
    PacketNode *node = malloc(size_add(sizeof *node, packet->data.left));
    if (!node)
        return fail_memory(error);
    node->packet = *packet;
    node->packet.data.data = node->data;
    if (packet->data.left > 0)
        memcpy(node->data, packet->data.data, packet->data.left);
    append(queue, node);
    return true;
}

bool packet_queue_take(PacketQueue *queue, SidePacket *packet)
{
    free(queue->taken);
    queue->taken = queue->first;
    if (!queue->taken)
        return false;
    queue->first = queue->taken->next;
    *packet = queue->taken->packet;
    return true;
}

void packet_queue_move_all(PacketQueue *from, PacketQueue *to)
{
    if (!from->first)
        return;
    *(to->first ? &to->last->next : &to->first) = from->first;
    to->last = from->last;
    from->first = NULL;
}

void packet_queue_move_before(PacketQueue *from, PacketQueue *to, const StreamInfo *info,
                              int64_t pts)
{
    PacketNode *node = from->first;
    from->first = NULL;
    while (node) {
        PacketNode *next = node->next;
        if (!stream_packet_precedes(info, &node->packet, pts))
            append(from, node);
        else if (to)
            append(to, node);
        else
            free(node);
        node = next;
    }
}

void packet_queue_clear(PacketQueue *queue)
{
    SidePacket packet;
    while (packet_queue_take(queue, &packet))
        continue;
}
