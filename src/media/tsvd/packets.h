/* The body of a packet record: packets of all tracks, each timed against the one before. */
#ifndef TSVD_MEDIA_TSVD_PACKETS_H
#define TSVD_MEDIA_TSVD_PACKETS_H

#include "media/tsvd/timing.h"

/* Each track's last packet. Starts as {0} in every record. */
typedef struct {
    FrameTime last[STREAM_MOST_TRACKS];
} PacketCursor;

/* Whether the packet's times can be stored. */
bool tsvd_packet_is_sound(const SidePacket *packet);

void tsvd_packet_put(Bytes *out, PacketCursor *cursor, const SidePacket *packet);

/* False at the end, and for a bad packet, which fails `in`. The packet borrows from `in`. */
bool tsvd_packet_get(ByteReader *in, PacketCursor *cursor, int tracks, SidePacket *packet);

#endif
