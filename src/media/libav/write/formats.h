/* What libav's containers can hold so that it plays, which is less than their muxers accept. */
#ifndef TSVD_MEDIA_LIBAV_WRITE_FORMATS_H
#define TSVD_MEDIA_LIBAV_WRITE_FORMATS_H

#include "media/libav/common.h"
#include "media/sink_backend.h"

/* Lists have commas between their items. */
typedef struct {
    const char *muxers;
    const char *audio;     /* NULL: whatever the muxer accepts */
    const char *subtitles; /* and data */
    const char *text;      /* what other subtitles in text become */
    Capacity capacity;
    bool counts_samples; /* so sound cannot start late or pause */
} FormatTraits;

/* By --format, else by the extension. NULL where that names no format for video. */
const AVOutputFormat *format_find(const SinkContext *context);
const FormatTraits *format_traits(const AVOutputFormat *format);
bool format_is(const AVOutputFormat *format, const char *muxers);

/* Whether the track can be stored as it is. */
bool format_holds_track(const AVOutputFormat *format, const SideTrack *track);
/* Whether pictures of this encoder or codec are known to come back as they went in. */
bool format_surely_labels(const AVOutputFormat *format, const char *codec);

#endif
