/* Copies of side packets, in the order in which they came. */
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
/* In the rest, `pts` and `horizon` are times of the video. Moves the packets that start earlier. */
void packet_queue_move_before(PacketQueue *from, PacketQueue *to, const StreamInfo *info,
                              int64_t pts);
/* The same for a stream that may end at any time from `horizon` on: a cue that lasts until then
 * waits until it is over, and so do those behind it. */
void packet_queue_move_settled(PacketQueue *from, PacketQueue *to, const StreamInfo *info,
                               int64_t pts, int64_t horizon);
/* Drop what starts before `pts`, or from there on. A cue that spans it is shortened. */
void packet_queue_cut_before(PacketQueue *queue, const StreamInfo *info, int64_t pts);
void packet_queue_cut_after(PacketQueue *queue, const StreamInfo *info, int64_t pts);
/* Lengthens the waiting cue of which this one is the second half. False where there is none. */
bool packet_queue_rejoin_cue(PacketQueue *queue, const StreamInfo *info, const SidePacket *cue);
/* When the first of its packets starts, as a time of the video; INT64_MAX if it is empty. */
int64_t packet_queue_earliest(const PacketQueue *queue, const StreamInfo *info);
void packet_queue_clear(PacketQueue *queue);

#endif
