/* Copies of audio packets, in the order in which they came. */
#ifndef TSVD_MEDIA_PACKET_QUEUE_H
#define TSVD_MEDIA_PACKET_QUEUE_H

#include "media/stream.h"

typedef struct PacketNode PacketNode;

/* Starts as {0}. */
typedef struct {
    PacketNode *first, *last;
    PacketNode *taken;
} PacketQueue;

bool packet_queue_push(PacketQueue *queue, const SidePacket *packet, Error *error);
/* False if the queue is empty. The packet is valid until the next call. */
bool packet_queue_take(PacketQueue *queue, SidePacket *packet);
void packet_queue_move_all(PacketQueue *from, PacketQueue *to);
/* Moves the packets that start before `pts`, a time of the video. Drops them if `to` is NULL. */
void packet_queue_move_before(PacketQueue *from, PacketQueue *to, const StreamInfo *info,
                              int64_t pts);
void packet_queue_clear(PacketQueue *queue);

#endif
