/* The body of an audio record: packets of all tracks, each timed against the one before. */
#ifndef TSVD_MEDIA_TSVD_AUDIO_H
#define TSVD_MEDIA_TSVD_AUDIO_H

#include "media/tsvd/timing.h"

/* Each track's last packet. Starts as {0} in every record. */
typedef struct {
    FrameTime last[STREAM_MOST_TRACKS];
} AudioCursor;

/* Whether the packet's times can be stored. */
bool tsvd_audio_is_sound(const SidePacket *packet);

void tsvd_audio_put(Bytes *out, AudioCursor *cursor, const SidePacket *packet);

/* False at the end, and for a bad packet, which fails `in`. The packet borrows from `in`. */
bool tsvd_audio_get(ByteReader *in, AudioCursor *cursor, int tracks, SidePacket *packet);

#endif
