/* Finds the last key frame before a given frame by counting packets, without decoding them.
 *
 * Unlike a seek by time, this is exact at a variable frame rate, works on a pipe, and sees every
 * side packet. It stops early at anything that might break the count. */
#ifndef TSVD_MEDIA_LIBAV_READ_SKIP_H
#define TSVD_MEDIA_LIBAV_READ_SKIP_H

#include "media/libav/read/demuxer.h"

/* Whether each packet of this stream is one frame. */
bool skip_is_possible(const AVStream *video);
/* False for the placeholders of MPEG-4, which repeat a frame. */
bool skip_holds_frame(const AVStream *video, const AVPacket *packet);

typedef struct {
    int64_t first_pts; /* of frame 0 */
    int64_t counted;   /* frames whose packets were read before the skip */
    int64_t target;
    /* Gets each skipped packet that may hold headers for later ones. */
    void (*read_headers)(void *context, const AVPacket *packet);
    void *context;
} SkipRequest;

/* Leaves the packets to decode next in an empty backlog. If they start at a later key frame,
 * *reached becomes its number; else they go on from where the decoder is. */
bool skip_packets(Demuxer *demuxer, SkipRequest request, PacketList *backlog, int64_t *reached,
                  Error *error);

#endif
