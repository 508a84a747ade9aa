/* The part of a clip's side tracks and metadata that a source's settings ask for. */
#ifndef TSVD_MEDIA_SELECTION_H
#define TSVD_MEDIA_SELECTION_H

#include "media/source.h"

enum { NO_TRACK = -1 };

/* Where each track of one stream lies in another, or NO_TRACK. */
typedef struct {
    int count;
    int places[STREAM_MOST_TRACKS];
} TrackMap;

/* Takes the unwanted tracks out of `info`. */
TrackMap selection_of_tracks(StreamInfo *info, const SourceSettings *settings);

/* Starts the chapters and the timecode at the range, whose time is `info->start_pts`, and applies
 * --no-metadata. `info` then borrows from `store`, which starts empty. */
bool selection_of_metadata(StreamInfo *info, const SourceSettings *settings, MetadataStore *store,
                           Error *error);

#endif
