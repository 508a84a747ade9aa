/* Lays the parts of a joined clip one after another on a single clock. */
#ifndef TSVD_PIPELINE_JOIN_TIMELINE_H
#define TSVD_PIPELINE_JOIN_TIMELINE_H

#include "media/tsvd/timing.h"

/* Starts as {.whole = ...}: the first part's, borrowed. */
typedef struct {
    const StreamInfo *whole;
    int64_t frames;

    /* Private. */
    const StreamInfo *part;
    int64_t shift; /* of that part, in ticks of the whole */
    int64_t first_pts;
    FrameTime last, last_audio[STREAM_MOST_TRACKS];
    bool has_audio[STREAM_MOST_TRACKS];     /* so far */
    bool at_audio_seam[STREAM_MOST_TRACKS]; /* none of this part's packets is placed yet */
} Timeline;

/* Fails with the property that differs and both its values. */
bool timeline_check_part(const Timeline *timeline, const StreamInfo *part, Error *error);

/* `part` is borrowed until the next one starts. A part that begins where the last one ended, as
 * those cut with --frames do, keeps its timestamps. */
void timeline_start_part(Timeline *timeline, const StreamInfo *part, int64_t first_pts);

bool timeline_place_frame(Timeline *timeline, FrameTime *time, Error *error);
/* For a part that knows better than its last frame when that ends. An earlier time is ignored. */
void timeline_end_part(Timeline *timeline, int64_t end_pts);
/* False for a packet to drop, because the audio of the part before still plays. */
bool timeline_place_audio(Timeline *timeline, SidePacket *packet);

#endif
