/* Decodes a .tsvd file to a video or an array, filling in what a damaged one has lost. */
#ifndef TSVD_PIPELINE_DECOMPRESS_DECOMPRESS_H
#define TSVD_PIPELINE_DECOMPRESS_DECOMPRESS_H

#include "media/sink.h"

typedef struct {
    int64_t frames;
    int64_t filled; /* of those: stand-ins for lost ones */
} FrameCounts;

/* Copies all frames and audio, and leaves the sink for the caller to finish. Frames marked as
 * damaged are filled from those around them; it is an error if there are no others. */
bool decompress_stream(Source *source, Sink *sink, FrameCounts *counts, Error *error);

#endif
