/* The timestamps of a segment, as runs. A constant rate costs a few bytes, also where the time base
 * makes its steps uneven (33, 34, 33 ms). */
#ifndef TSVD_MEDIA_TSVD_TIMING_H
#define TSVD_MEDIA_TSVD_TIMING_H

#include "media/stream.h"

typedef struct {
    int64_t pts, duration;
} FrameTime;

/* No stored time is larger in magnitude, so that sums of a few never overflow. */
#define TIME_LIMIT (INT64_C(1) << 60)

static inline bool time_in_range(int64_t time)
{
    return time >= -TIME_LIMIT && time <= TIME_LIMIT;
}

/* Ticks of the time base to a frame, in lowest terms; 1/1 where that is not known or too large. */
Ratio timing_period(const StreamInfo *info);

/* Whether timestamps rise strictly, no duration is negative, and all are in range. */
bool timing_is_sound(const FrameTime *times, int count);

/* Takes at least one frame, with sound times. */
void timing_put(Bytes *out, const FrameTime *times, int count, Ratio period);
/* Gives sound times, or false. */
bool timing_get(ByteReader *in, FrameTime *times, int count, Ratio period);

#endif
