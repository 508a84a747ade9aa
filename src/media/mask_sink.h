/* Writes masks to a file that mask_source.h reads. */
#ifndef TSVD_MEDIA_MASK_SINK_H
#define TSVD_MEDIA_MASK_SINK_H

#include "media/sink.h"

typedef struct MaskSink MaskSink;

/* `clip` describes the frames that the masks belong to. `by_plane`: some masks may not follow the
 * plain rule. A single image gets the pixels that are missing in any frame. */
MaskSink *mask_sink_open(const char *path, const StreamInfo *clip, const SinkSettings *settings,
                         bool by_plane, Error *error);
void mask_sink_close(MaskSink *masks);

/* Whether masks come back as they are written. If not, only their pixels do. */
bool mask_sink_keeps_planes(const MaskSink *masks);

/* `frame` gives the timing. */
bool mask_sink_write(MaskSink *masks, const Frame *mask, const Frame *frame, Error *error);
bool mask_sink_finish(MaskSink *masks, Error *error);

#endif
