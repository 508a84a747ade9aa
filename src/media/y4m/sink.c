#include <math.h>
#include <string.h>

#include "base/notice.h"
#include "media/colour_tags.h"
#include "media/files/output.h"
#include "media/files/paths.h"
#include "media/sink_backend.h"
#include "media/y4m/header.h"

typedef struct {
    const SinkContext *context;
    Output output;
    int64_t frames, first_pts;
    bool warned_of_timing;
} Y4mSink;

static bool recognises(const char *path)
{
    const bool is_device =
        (strncmp(path, "/dev/", strlen("/dev/")) == 0 || path_descriptor(path) >= 0) &&
        !strchr(path, '.');
    return strcmp(path, "-") == 0 || is_device || path_has_extension(path, "y4m");
}

static void close_y4m(void *state)
{
    Y4mSink *y4m = state;
    output_abandon(&y4m->output);
}

static bool open_y4m(void *state, SinkContext *context, Error *error)
{
    Y4mSink *y4m = state;
    const char *codec = context->settings.codec;
    if (codec && strcmp(codec, "rawvideo") != 0)
        return fail_usage(error, "Y4M holds raw frames, not %s; write a .mkv file", codec);
    y4m->context = context;
    context->capacity.colour_tags = true;
    context->layout = y4m_nearest_layout(&context->layout);
    return output_open(&y4m->output, context->path, error);
}

static void check_timing(Y4mSink *y4m, const Frame *frame)
{
    const double period = stream_frame_period(&y4m->context->info);
    const double drift = (double)(frame->pts - y4m->first_pts) - (double)y4m->frames * period;
    if (fabs(drift) < period || y4m->warned_of_timing)
        return;
    notice_warn("%s: Y4M spaces frames evenly, and these are not; .mkv keeps their timing",
                y4m->context->name);
    y4m->warned_of_timing = true;
}

static bool write_y4m(void *state, const Frame *frame, Error *error)
{
    Y4mSink *y4m = state;
    if (y4m->frames == 0) {
        StreamInfo info = y4m->context->info;
        tags_follow_layout(&info, &y4m->context->layout);
        y4m_write_header(y4m->output.file, &info);
        y4m->first_pts = frame->pts;
    }
    check_timing(y4m, frame);
    y4m->frames++;
    /* Flushed, so that the reader of a pipe has the frame now. */
    return output_write(&y4m->output, Y4M_FRAME_MARK "\n", sizeof Y4M_FRAME_MARK, error) &&
           output_write(&y4m->output, frame->data, layout_bytes(&frame->layout), error) &&
           output_flush(&y4m->output, error);
}

static bool finish_y4m(void *state, Error *error)
{
    return output_close(&((Y4mSink *)state)->output, error);
}

const SinkBackend y4m_sink = {.state_bytes = sizeof(Y4mSink),
                              .recognises = recognises,
                              .open = open_y4m,
                              .write = write_y4m,
                              .finish = finish_y4m,
                              .close = close_y4m};
