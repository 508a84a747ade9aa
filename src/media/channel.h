/* A short queue that hands frames, each with its side packets, from one thread to another. */
#ifndef TSVD_MEDIA_CHANNEL_H
#define TSVD_MEDIA_CHANNEL_H

#include "media/packet_queue.h"

/* Owns both parts. One with no frame is the last of its stream. */
typedef struct {
    Frame *frame;
    PacketQueue packets;
} Parcel;

void parcel_clear(Parcel *parcel);

typedef struct Channel Channel;

/* Runs `work` on a new thread, which is one end of the channel. NULL where the program is held to
 * one thread or none can be made: the caller then does the work itself. */
Channel *channel_start(const FrameLayout *layout, void (*work)(Channel *, void *), void *argument);
/* Waits for room. Takes the parcel; false if the channel is shut. */
bool channel_send(Channel *channel, Parcel *parcel);
/* Waits for a parcel; false once the channel is shut and empty. */
bool channel_receive(Channel *channel, Parcel *parcel);
void channel_shut(Channel *channel);
/* Shuts it, waits for `work` to return, and frees it. */
void channel_join(Channel *channel);

#endif
