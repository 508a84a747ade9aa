/* Finds the last key frame before a given frame by counting packets, without decoding them.
 *
 * Unlike a seek by time, this is exact at a variable frame rate, works on a pipe, and sees every
 * audio packet. It stops early at anything that might break the count. */
#ifndef TSVD_MEDIA_LIBAV_SKIP_H
#define TSVD_MEDIA_LIBAV_SKIP_H

#include "media/libav/demuxer.h"

/* Packets that are read but not yet decoded. Starts as {0}. */
typedef struct {
    AVPacket **packets;
    size_t next, count, capacity;
    size_t bytes;
} Backlog;

/* Takes the packet, also on failure. */
bool backlog_add(Backlog *backlog, AVPacket *packet, Error *error);
/* NULL if it is empty. */
AVPacket *backlog_take(Backlog *backlog);
void backlog_clear(Backlog *backlog);

/* Whether each packet of this stream is one frame. */
bool skip_is_possible(const AVStream *video);

typedef struct {
    int64_t first_pts; /* of frame 0 */
    int64_t counted;   /* frames whose packets were read before the skip */
    int64_t target;
} SkipRequest;

/* Leaves the packets to decode next in an empty backlog. If they start at a later key frame,
 * *reached becomes its number; else they go on from where the decoder is. */
bool skip_packets(Demuxer *demuxer, SkipRequest request, Backlog *backlog, int64_t *reached,
                  Error *error);

#endif
