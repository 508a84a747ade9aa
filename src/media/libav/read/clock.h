/* One clock for all the streams of a file.
 *
 * A file's timestamps may start anywhere, start again where recordings were joined, or leap ahead
 * where a broadcast was paused. The clock adds an offset to them, so that the clip starts at 0 and
 * runs on. The offset is the same for every stream, which keeps the sound in step.
 *
 * The streams reach such a seam at different places in the file. From the first one that does,
 * packets are held until all have crossed it. The new offset is then the least at which the video
 * goes on without a gap, plus as many whole frames as it takes for no sound to be lost. */
#ifndef TSVD_MEDIA_LIBAV_READ_CLOCK_H
#define TSVD_MEDIA_LIBAV_READ_CLOCK_H

#include "media/libav/read/packet_list.h"

enum { CLOCK_VIDEO = 0 }; /* the first stream added */

/* All times are in nanoseconds. */
typedef struct {
    AVRational time_base;
    bool is_steady; /* video or audio, whose packets follow one another closely */
    bool started;
    int64_t offset;
    int64_t last, before_last; /* decoding times, as stored */
    int64_t end;               /* of all that is placed, with the offset */
    bool may_overlap;          /* audio that has just crossed a seam */
    /* Beyond an open seam, as stored. */
    int crossed; /* packets */
    int64_t left_at, earliest;
} ClockStream;

/* Starts as {0}, with the first three fields the caller's to set. */
typedef struct {
    int64_t origin; /* the stored time that becomes 0 */
    int64_t period; /* of a frame */
    bool may_leap;  /* in this format a long gap is no pause of the picture */

    ClockStream streams[1 + STREAM_MOST_TRACKS];
    int count;
    int64_t now; /* the latest decoding time that is placed, with its offset */
    bool has_seam;
    int64_t seam_time, seam_now; /* where it opened: as stored beyond it, and on the clock */
    PacketList held, ready;
} Clock;

void clock_add_stream(Clock *clock, AVRational time_base, bool is_steady);
/* Takes the packet, also on failure. Its `stream_index` counts the streams as they were added. */
bool clock_push(Clock *clock, AVPacket *packet, Error *error);
/* After the last packet. */
bool clock_finish(Clock *clock, Error *error);
/* The next packet, with its times on the clock, or NULL while none is ready. */
AVPacket *clock_take(Clock *clock);
void clock_clear(Clock *clock);

#endif
