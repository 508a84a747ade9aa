/* A stream's tags in words, FFmpeg's where it has them. */
#ifndef TSVD_MEDIA_TAG_NAMES_H
#define TSVD_MEDIA_TAG_NAMES_H

#include "media/stream.h"

/* Never NULL. */
typedef struct {
    const char *range, *matrix, *primaries, *transfer, *field_order;
} TagNames;

TagNames tag_names(const StreamInfo *info);

#endif
