/* The description of a joined clip: the picture of its parts, and all that they have beside it. */
#ifndef TSVD_PIPELINE_JOIN_JOINED_STREAM_H
#define TSVD_PIPELINE_JOIN_JOINED_STREAM_H

#include "base/word_list.h"
#include "media/selection.h"

/* Starts as {0}. Owns all that `info` points to. Its chapters are the first part's. */
typedef struct {
    StreamInfo info;
    int parts;

    /* Private. */
    MetadataStore metadata;
    Bytes setups[STREAM_MOST_TRACKS], track_tags[STREAM_MOST_TRACKS];
    WordList disputed;
} JoinedStream;

/* Fails with the property that differs and both its values. */
bool joined_stream_add(JoinedStream *joined, const StreamInfo *part, Error *error);
/* Where the tracks of a part that was added go. */
TrackMap joined_stream_map(const JoinedStream *joined, const StreamInfo *part);
/* Names what the parts say differently, of which only the first can be kept. */
void joined_stream_warn(JoinedStream *joined, const char *output);
void joined_stream_free(JoinedStream *joined);

#endif
