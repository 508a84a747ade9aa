/* A stream's layout and tags in words, FFmpeg's where it has them. */
#ifndef TSVD_MEDIA_TAG_NAMES_H
#define TSVD_MEDIA_TAG_NAMES_H

#include "media/stream.h"

/* Never NULL. */
typedef struct {
    const char *range, *matrix, *primaries, *transfer, *field_order;
} TagNames;

TagNames tag_names(const StreamInfo *info);
/* The pixel format, or for a layout that has none, the type of its samples. */
const char *layout_name(const FrameLayout *layout);

#endif
