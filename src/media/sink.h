/* Writes a stream of frames as video, an image sequence, .npy, or "-" for Y4M on standard output.
 * The output appears with staging_commit(). */
#ifndef TSVD_MEDIA_SINK_H
#define TSVD_MEDIA_SINK_H

#include "media/source.h"

typedef struct {
    const char *codec; /* NULL: by the extension */
    ArrayAxes axes;
    bool exact; /* for masks: refuse or avoid a format that would move a value */
} SinkSettings;

typedef struct Sink Sink;

/* Refuses an output that cannot be written before any work is done. Errors name the file. */
Sink *sink_open(const char *path, const StreamInfo *info, const SinkSettings *settings,
                Error *error);
/* Makes the sink take frames in the layout that it stores, and returns that. Call before any write.
 */
const FrameLayout *sink_skip_conversion(Sink *sink);
/* Whether an output of this name is a .tsvd file. */
bool sink_is_tsvd(const char *path);
/* Whether an output of this name is an array, which keeps floats as they are. */
bool sink_is_array(const char *path);
/* Whether an output of this name holds just one frame. */
bool sink_is_single_image(const char *path);

/* Frames and packets stay the caller's. */
bool sink_write(Sink *sink, const Frame *frame, Error *error);
bool sink_write_packet(Sink *sink, const SidePacket *packet, Error *error);
/* Writes all audio that is waiting in the source. */
bool sink_copy_packets(Sink *sink, Source *source, Error *error);
bool sink_finish(Sink *sink, Error *error);
void sink_close(Sink *sink);

#endif
