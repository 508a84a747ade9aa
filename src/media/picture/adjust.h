/* Applies a source's settings to its frames: crop, gray, scale, then the format asked for. */
#ifndef TSVD_MEDIA_PICTURE_ADJUST_H
#define TSVD_MEDIA_PICTURE_ADJUST_H

#include "media/picture/convert.h"
#include "media/source.h"

/* Starts as {0}. */
typedef struct {
    Rectangle crop;
    Siting siting;
    Converter *steps[2];
    int step_count;
    FrameLayout result;
} Adjuster;

/* Changes `info` to describe the adjusted frames. */
bool adjuster_init(Adjuster *adjuster, const SourceSettings *settings, bool is_array,
                   StreamInfo *info, Error *error);
/* Takes the frame. NULL on failure. */
Frame *adjuster_run(Adjuster *adjuster, Frame *frame, Error *error);
/* The crop alone, as for the mask of a frame. Takes the frame. NULL on failure. */
Frame *adjuster_crop(const Adjuster *adjuster, Frame *frame, Error *error);
void adjuster_clear(Adjuster *adjuster);

#endif
