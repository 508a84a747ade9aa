/* What a format holds beside the samples, and one warning for all that it does not. */
#ifndef TSVD_MEDIA_CAPACITY_H
#define TSVD_MEDIA_CAPACITY_H

#include "base/word_list.h"
#include "media/stream.h"

#define ANY_KEY "*"
#define KIND_BIT(kind) (1u << (kind))

/* The zero value holds nothing. */
typedef struct {
    const char *tags, *track_tags; /* keys with commas between, ANY_KEY, or NULL */
    unsigned track_flags;
    unsigned attachments; /* the KIND_BIT of each */
    bool chapters, colour_tags;
    uint64_t tracks;   /* a bit for each side track of the stream */
    uint64_t unstyled; /* those of them that become plain subtitles */
} Capacity;

bool capacity_has_key(const char *keys, const char *key);

/* `stored` is the layout that the output gets. */
void capacity_warn(const Capacity *capacity, const StreamInfo *info, const FrameLayout *stored,
                   const char *name);

#endif
