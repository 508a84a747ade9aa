/* Packets of libav that are read but not yet used, in order. */
#ifndef TSVD_MEDIA_LIBAV_READ_PACKET_LIST_H
#define TSVD_MEDIA_LIBAV_READ_PACKET_LIST_H

#include "media/libav/common.h"

/* Starts as {0}. Those from `next` up to `count` are waiting. */
typedef struct {
    AVPacket **packets;
    size_t next, count, capacity;
    size_t bytes;
} PacketList;

/* Takes the packet, also on failure. */
bool packet_list_add(PacketList *list, AVPacket *packet, Error *error);
/* NULL if it is empty. */
AVPacket *packet_list_take(PacketList *list);
void packet_list_clear(PacketList *list);

#endif
