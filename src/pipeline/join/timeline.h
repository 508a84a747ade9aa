/* Lays the parts of a joined clip one after another on a single clock.
 *
 * Cues and chapters that --frames cut in two become one again. */
#ifndef TSVD_PIPELINE_JOIN_TIMELINE_H
#define TSVD_PIPELINE_JOIN_TIMELINE_H

#include "media/packet_queue.h"
#include "media/tsvd/timing.h"
#include "pipeline/join/joined_stream.h"

typedef struct {
    const StreamInfo *info;  /* borrowed until the part ends */
    int64_t expected_frames; /* 0: not known */
    bool is_last;
    bool may_continue; /* it may have been cut from the same clip as the one before */
} TimelinePart;

/* Starts as {.joined = ...}, which is borrowed. */
typedef struct {
    const JoinedStream *joined;
    int64_t frames;
    Bytes chapters; /* of the parts that have ended */

    /* Private. */
    TimelinePart part;
    TrackMap tracks;
    bool placed;   /* the part's first frame is */
    int64_t shift; /* of the part, in ticks of the whole */
    int64_t first_pts, part_pts;
    PacketQueue given, waiting, ready; /* the first on the part's clock */
    FrameTime last, last_audio[STREAM_MOST_TRACKS];
    bool has_audio[STREAM_MOST_TRACKS];     /* so far */
    bool at_audio_seam[STREAM_MOST_TRACKS]; /* none of this part's packets is placed yet */
} Timeline;

/* A part that begins where the last one ended, as those cut with --frames do, keeps its times. */
void timeline_start_part(Timeline *timeline, TimelinePart part);
/* Copies the packet. Those that start before the part's first frame must be added before it. */
bool timeline_add_packet(Timeline *timeline, const SidePacket *packet, Error *error);
bool timeline_place_frame(Timeline *timeline, FrameTime *time, Error *error);
bool timeline_end_part(Timeline *timeline, Error *error);
/* Returns the packets that are due by the end of the last frame, for the caller to take. */
PacketQueue *timeline_due_packets(Timeline *timeline, Error *error);
void timeline_free(Timeline *timeline);

#endif
