#include "media/tsvd/packets.h"

#include <limits.h>

/* A packet's lead: the low bits of its track, which fields follow, then the track's high bits. */
enum { LOW_TRACKS = 16, HAS_GAP = 16, HAS_DURATION = 32, HAS_SKIPS = 64, HIGH_TRACK_UNIT = 128 };
enum { MOST_LEAD = STREAM_MOST_TRACKS / LOW_TRACKS * HIGH_TRACK_UNIT - 1 };

bool tsvd_packet_is_sound(const SidePacket *packet)
{
    const FrameTime time = {packet->pts, packet->duration};
    return timing_is_sound(&time, 1) && packet->data.left <= INT_MAX;
}

void tsvd_packet_put(Bytes *out, PacketCursor *cursor, const SidePacket *packet)
{
    FrameTime *last = &cursor->last[packet->track];
    const int64_t gap = packet->pts - (last->pts + last->duration);
    const int lead = packet->track % LOW_TRACKS | packet->track / LOW_TRACKS * HIGH_TRACK_UNIT |
                     (gap != 0 ? HAS_GAP : 0) |
                     (packet->duration != last->duration ? HAS_DURATION : 0) |
                     (packet->skip_start || packet->skip_end ? HAS_SKIPS : 0);
    bytes_put_varint(out, (uint64_t)lead);
    if (lead & HAS_GAP)
        bytes_put_signed(out, gap);
    if (lead & HAS_DURATION)
        bytes_put_varint(out, (uint64_t)packet->duration);
    if (lead & HAS_SKIPS) {
        bytes_put_varint(out, packet->skip_start);
        bytes_put_varint(out, packet->skip_end);
    }
    bytes_put_block(out, packet->data);
    *last = (FrameTime){packet->pts, packet->duration};
}

bool tsvd_packet_get(ByteReader *in, PacketCursor *cursor, int tracks, SidePacket *packet)
{
    if (in->failed || in->left == 0)
        return false;
    const int lead = bytes_get_bounded(in, MOST_LEAD);
    const int track = lead % LOW_TRACKS + lead / HIGH_TRACK_UNIT * LOW_TRACKS;
    FrameTime *last = &cursor->last[track];
    *packet = (SidePacket){.track = track, .duration = last->duration};
    const int64_t gap = lead & HAS_GAP ? bytes_get_signed(in) : 0;
    const bool overflow = __builtin_add_overflow(last->pts + last->duration, gap, &packet->pts);
    if (lead & HAS_DURATION)
        packet->duration = (int64_t)bytes_get_varint(in);
    if (lead & HAS_SKIPS) {
        packet->skip_start = (uint32_t)bytes_get_varint(in);
        packet->skip_end = (uint32_t)bytes_get_varint(in);
    }
    packet->data = bytes_get_block(in, INT_MAX);
    *last = (FrameTime){packet->pts, packet->duration};
    in->failed |= overflow || packet->track >= tracks || !tsvd_packet_is_sound(packet);
    return !in->failed;
}
