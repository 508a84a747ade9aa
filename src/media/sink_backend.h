/* A kind of output: a row of the table in sink.c.
 *
 * Above it, sink.c converts frames to the layout that the backend asks for, moves the clock, and
 * adds the file's name to errors. Calls never overlap, but may come from a thread other than the
 * one that opened the backend. */
#ifndef TSVD_MEDIA_SINK_BACKEND_H
#define TSVD_MEDIA_SINK_BACKEND_H

#include "media/sink.h"

/* Outlives the backend's state. */
typedef struct {
    const char *path;
    const char *name; /* for warnings */
    SinkSettings settings;
    StreamInfo info;
    /* What write() gets. Starts as info.layout; open() may change all but the size. */
    FrameLayout layout;
} SinkContext;

typedef struct {
    size_t state_bytes; /* of what every call gets; it starts as zeros */
    /* By the name. */
    bool (*recognises)(const char *path);
    /* Files come from files/staging.h. */
    bool (*open)(void *state, SinkContext *context, Error *error);
    bool (*write)(void *state, const Frame *frame, Error *error);
    /* NULL where the format holds no audio. A packet follows the frame during which it starts. */
    bool (*write_audio)(void *state, const SidePacket *packet, Error *error);
    bool (*finish)(void *state, Error *error);
    /* Also follows an open() that failed. */
    void (*close)(void *state);
    /* Whether the format holds floats and any number of planes. If not, it gets only pictures. */
    bool holds_arrays;
} SinkBackend;

extern const SinkBackend tsvd_sink, y4m_sink, npy_sink, image_sink, libav_sink;

/* In any case of letters. `extension` has no dot. */
bool path_has_extension(const char *path, const char *extension);

#endif
