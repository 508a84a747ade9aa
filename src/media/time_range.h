/* Ranges of frames that are given as times.
 *
 * A time counts from the start of the clip as a player shows it, and stands for the first frame at
 * or after it. A range of one time alone is the frame that is showing then. */
#ifndef TSVD_MEDIA_TIME_RANGE_H
#define TSVD_MEDIA_TIME_RANGE_H

#include "media/source.h"

/* The bound of a FrameRange that stands for a time. */
static inline int64_t time_bound(int64_t microseconds)
{
    return -1 - microseconds;
}

static inline bool range_has_times(FrameRange range)
{
    return range.first < 0 || range.end < 0;
}

/* Turns the times of the settings' own range, and of `count` others, into numbers, by reading the
 * input that far. A pipe can still be opened once afterwards. Errors name the file. */
bool time_ranges_resolve(const char *path, SourceSettings *settings, FrameRange *const *others,
                         int count, Error *error);

#endif
