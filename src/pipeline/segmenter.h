/* Cuts a source into segments, and reads on while the caller works on one. The cuts depend on the
 * frames alone, so a file and a pipe give the same. */
#ifndef TSVD_PIPELINE_SEGMENTER_H
#define TSVD_PIPELINE_SEGMENTER_H

#include "media/packet_queue.h"
#include "media/source.h"

typedef struct {
    int most_frames;
    bool at_scene_cuts;
    /* Keep segments full and let the last be short, where otherwise the last two share evenly.
     * Memory then reaches its peak with the first segment, however long the clip. */
    bool short_tail;
    bool first_only; /* the caller wants the whole clip or nothing: look one frame past the first */
} SegmentRule;

typedef struct {
    Clip clip;
    PacketQueue packets; /* what starts before the next segment does */
    int64_t first_frame;
    bool is_last;
    bool ends_at_cut;
} ClipSegment;

typedef struct Segmenter Segmenter;

/* Only the segmenter may read from `source` until it is closed. */
Segmenter *segmenter_open(Source *source, SegmentRule rule, Error *error);
void segmenter_close(Segmenter *segmenter);

/* The segment is the caller's to use until the next call. Never call this after the last. */
ClipSegment *segmenter_next(Segmenter *segmenter, Error *error);

/* The most frames held at once, the segment's own among them. */
double segmenter_frames_held(SegmentRule rule);

#endif
