#include "media/tsvd/audio.h"

#include <limits.h>

/* A packet's first byte: its track, and which fields follow. */
enum { TRACK_BITS = 15, HAS_GAP = 16, HAS_DURATION = 32, HAS_SKIPS = 64, MOST_LEAD = 127 };

bool tsvd_audio_is_sound(const SidePacket *packet)
{
    const FrameTime time = {packet->pts, packet->duration};
    return timing_is_sound(&time, 1) && packet->data.left <= INT_MAX;
}

void tsvd_audio_put(Bytes *out, AudioCursor *cursor, const SidePacket *packet)
{
    FrameTime *last = &cursor->last[packet->track];
    const int64_t gap = packet->pts - (last->pts + last->duration);
    const int lead = packet->track | (gap != 0 ? HAS_GAP : 0) |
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
    bytes_put_varint(out, packet->data.left);
    bytes_put(out, packet->data.data, packet->data.left);
    *last = (FrameTime){packet->pts, packet->duration};
}

bool tsvd_audio_get(ByteReader *in, AudioCursor *cursor, int tracks, SidePacket *packet)
{
    if (in->failed || in->left == 0)
        return false;
    const int lead = bytes_get_bounded(in, MOST_LEAD);
    FrameTime *last = &cursor->last[lead & TRACK_BITS];
    *packet = (SidePacket){.track = lead & TRACK_BITS, .duration = last->duration};
    const int64_t gap = lead & HAS_GAP ? bytes_get_signed(in) : 0;
    const bool overflow = __builtin_add_overflow(last->pts + last->duration, gap, &packet->pts);
    if (lead & HAS_DURATION)
        packet->duration = (int64_t)bytes_get_varint(in);
    if (lead & HAS_SKIPS) {
        packet->skip_start = (uint32_t)bytes_get_varint(in);
        packet->skip_end = (uint32_t)bytes_get_varint(in);
    }
    packet->data.left = (size_t)bytes_get_bounded(in, INT_MAX);
    packet->data.data = bytes_get(in, packet->data.left);
    *last = (FrameTime){packet->pts, packet->duration};
    in->failed |= overflow || packet->track >= tracks || !tsvd_audio_is_sound(packet);
    return !in->failed;
}
