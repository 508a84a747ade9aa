/* One of the two outputs of a separation. An array takes floats, so that the two add up to the
 * input; any other format takes pictures. */
#ifndef TSVD_PIPELINE_SEPARATE_SEPARATE_OUTPUT_H
#define TSVD_PIPELINE_SEPARATE_SEPARATE_OUTPUT_H

#include "media/sink.h"

typedef enum { LAYER_BACKGROUND, LAYER_FOREGROUND, LAYER_COUNT } SeparatedLayer;

/* Starts as {0}, which is also an output that nobody asked for: every call then does nothing. */
typedef struct {
    SeparatedLayer layer;
    bool is_array;
    Sink *sink;
    Frame *frame;
} LayerOutput;

bool layer_output_open(LayerOutput *output, SeparatedLayer layer, const char *path,
                       const StreamInfo *info, const SinkSettings *settings, Error *error);
bool layer_output_write(LayerOutput *output, const Frame *frame, const Frame *background,
                        Error *error);
void layer_output_close(LayerOutput *output);

#endif
