/* Frames are written as they come, so the frame axis is the slowest: Fortran order for the paper's
 * axes and C order for thwc. The header, which counts the frames, is written last. */
#include <stdlib.h>

#include "base/memory.h"
#include "media/files/output.h"
#include "media/files/staging.h"
#include "media/npy/layout.h"
#include "media/picture/convert.h"
#include "media/sink_backend.h"

typedef struct {
    const SinkContext *context;
    NpyLayout array;
    int64_t frames;
    void *values; /* one frame */
    Output output;
    Output scratch; /* holds the frames while the output is a pipe */
} NpySink;

static bool recognises(const char *path)
{
    return path_has_extension(path, "npy");
}

static void close_npy(void *state)
{
    NpySink *npy = state;
    output_abandon(&npy->output);
    output_abandon(&npy->scratch);
    free(npy->values);
}

static NpyHeader header_for(const SinkContext *context, int64_t frames)
{
    return npy_header_of_frames(&context->layout, &context->info.modes, context->settings.axes,
                                frames);
}

static bool open_npy(void *state, SinkContext *context, Error *error)
{
    NpySink *npy = state;
    if (context->settings.codec)
        return fail_usage(error, "an array has no codec; leave out --codec or write a .mkv file");
    if (context->layout.model == COLOUR_YUV)
        context->layout = layout_as_rgb(&context->layout);
    npy->context = context;
    const NpyHeader header = header_for(context, 1);
    if (!npy_layout_of_header(&npy->array, &header, context->settings.axes, error) ||
        !output_open(&npy->output, context->path, error))
        return false;
    if (!(npy->values = memory_alloc(layout_bytes(&context->layout), 1)))
        return fail_memory(error);
    if (!staging_can_rewrite(npy->output.file, context->path))
        return output_open_scratch(&npy->scratch, error);
    npy_write_header(npy->output.file, &header);
    return true;
}

static bool write_npy(void *state, const Frame *frame, Error *error)
{
    NpySink *npy = state;
    npy_pack_frame(&npy->array, frame, npy->values);
    npy->frames++;
    return output_write(npy->scratch.file ? &npy->scratch : &npy->output, npy->values,
                        npy_frame_bytes(&npy->array), error);
}

static bool finish_npy(void *state, Error *error)
{
    NpySink *npy = state;
    const NpyHeader header = header_for(npy->context, npy->frames);
    const size_t bytes = npy_frame_bytes(&npy->array);
    if (!output_seek(npy->scratch.file ? &npy->scratch : &npy->output, 0, error))
        return false;
    npy_write_header(npy->output.file, &header);
    for (int64_t i = 0; npy->scratch.file && i < npy->frames; i++)
        if (!output_read_back(&npy->scratch, npy->values, bytes, error) ||
            !output_write(&npy->output, npy->values, bytes, error))
            return false;
    return output_close(&npy->output, error);
}

const SinkBackend npy_sink = {.state_bytes = sizeof(NpySink),
                              .recognises = recognises,
                              .open = open_npy,
                              .write = write_npy,
                              .finish = finish_npy,
                              .close = close_npy,
                              .holds_arrays = true};
