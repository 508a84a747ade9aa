#include "media/sink.h"

#include <stdlib.h>
#include <string.h>

#include "base/notice.h"
#include "media/channel.h"
#include "media/files/numbered.h"
#include "media/picture/convert.h"
#include "media/picture/float_spool.h"
#include "media/sink_backend.h"
#include "media/tags.h"

/* The first row that recognises a name writes it. */
static const SinkBackend *const backends[] = {&tsvd_sink, &y4m_sink, &npy_sink, &image_sink,
                                              &libav_sink};

struct Sink {
    char *path;
    FrameLayout given;
    const SinkBackend *backend;
    FloatSpool *floats;
    PacketQueue packets; /* waits for the video to reach it */
    int64_t frames;
    Channel *behind;

    /* While there is a channel, these belong to its thread. */
    SinkContext context;
    void *state;
    Converter *converter;
    bool started, failed;
    int64_t origin; /* taken from every timestamp */
    Error failure;
};

bool path_has_extension(const char *path, const char *extension)
{
    const char *dot = strrchr(path, '.');
    return dot && strcasecmp(dot + 1, extension) == 0;
}

static bool deliver_frame(Sink *sink, const Frame *frame, Error *error)
{
    if (!sink->started && (sink->context.info.is_excerpt || frame->pts < 0))
        sink->origin = frame->pts;
    sink->started = true;
    Frame *converted = NULL;
    if (sink->converter && !(converted = converter_run(sink->converter, frame, error)))
        return false;
    Frame view = converted ? *converted : *frame;
    view.layout = sink->context.layout;
    view.pts -= sink->origin;
    const bool written = sink->backend->write(sink->state, &view, error);
    frame_free(converted);
    return written;
}

static bool deliver_audio(Sink *sink, PacketQueue *audio, Error *error)
{
    const StreamInfo *info = &sink->context.info;
    SidePacket packet;
    while (packet_queue_take(audio, &packet)) {
        packet.pts -=
            stream_rescale(sink->origin, info->time_base, info->tracks[packet.track].time_base);
        if (!sink->backend->write_audio(sink->state, &packet, error))
            return false;
    }
    return true;
}

static bool deliver(Sink *sink, const Frame *frame, PacketQueue *audio)
{
    sink->failed = sink->failed || (frame && !deliver_frame(sink, frame, &sink->failure)) ||
                   !deliver_audio(sink, audio, &sink->failure);
    return !sink->failed;
}

static void write_behind(Channel *channel, void *argument)
{
    Parcel parcel;
    for (bool written = true; written && channel_receive(channel, &parcel);) {
        written = deliver(argument, parcel.frame, &parcel.packets);
        parcel_clear(&parcel);
    }
}

/* Says what the backend's layout loses, or refuses it where nothing may be lost. */
static bool check_layout(const SinkContext *context, Error *error)
{
    const FrameLayout *given = &context->info.layout, *stored = &context->layout;
    if (context->settings.exact && !layout_equal(given, stored))
        return fail_usage(error, "this format would change the values; write a .mkv file");
    if (layout_has_alpha(given) && !layout_has_alpha(stored))
        notice_warn("%s: the alpha plane is left out; .mkv keeps it", context->name);
    if (stored->depth < given->depth)
        notice_note("%s: %d-bit samples are stored in %d bits; .mkv keeps them", context->name,
                    given->depth, stored->depth);
    return true;
}

static bool start(Sink *sink, Error *error)
{
    SinkContext *context = &sink->context;
    const SinkBackend *const *row = backends;
    while (!(*row)->recognises(sink->path))
        row++;
    sink->backend = *row;
    FrameLayout layout = sink->given;
    if (!sink->backend->holds_arrays) {
        layout = layout_as_picture(&layout);
        if (layout.model == COLOUR_ARRAY)
            return fail_usage(error, "frames of %d planes are no pictures; write a .npy file",
                              layout.planes);
        if (layout_is_float(&layout) && !(sink->floats = float_spool_new(&layout, error)))
            return false;
        if (sink->floats)
            layout = float_spool_layout(&layout);
    }
    tags_follow_layout(&context->info, &layout);
    context->layout = layout;
    if (!(sink->state = calloc(1, sink->backend->state_bytes)))
        return fail_memory(error);
    if (!sink->backend->open(sink->state, context, error) || !check_layout(context, error))
        return false;
    if (!layout_equal(&layout, &context->layout) &&
        !(sink->converter = converter_new(&layout, &context->layout, error)))
        return false;
    if (context->info.track_count > 0 && !sink->backend->write_audio)
        notice_warn("%s: this format holds no audio; .mkv does, and --no-audio silences this",
                    context->name);
    sink->behind = channel_start(&layout, write_behind, sink);
    return true;
}

Sink *sink_open(const char *path, const StreamInfo *info, const SinkSettings *settings,
                Error *error)
{
    Sink *sink = calloc(1, sizeof *sink);
    if (!sink || !(sink->path = strdup(path))) {
        free(sink);
        (void)fail_memory(error);
        return NULL;
    }
    sink->given = info->layout;
    sink->context = (SinkContext){.path = sink->path,
                                  .name = strcmp(path, "-") == 0 ? "standard output" : sink->path,
                                  .settings = *settings,
                                  .info = *info};
    if (start(sink, error))
        return sink;
    error_name_file(error, sink->context.name);
    sink_close(sink);
    return NULL;
}

const FrameLayout *sink_skip_conversion(Sink *sink)
{
    if (sink->converter && !sink->floats) {
        converter_free(sink->converter);
        sink->converter = NULL;
        sink->given = sink->context.layout;
    }
    return &sink->given;
}

bool sink_is_tsvd(const char *path)
{
    return tsvd_sink.recognises(path);
}

bool sink_is_array(const char *path)
{
    return npy_sink.recognises(path);
}

bool sink_is_single_image(const char *path)
{
    return image_sink.recognises(path) && !numbered_is_pattern(path);
}

static void stop_thread(Sink *sink)
{
    channel_join(sink->behind);
    sink->behind = NULL;
}

static bool named(const Sink *sink, bool done, Error *error)
{
    if (!done)
        error_name_file(error, sink->context.name);
    return done;
}

static bool send_frame(Sink *sink, const Frame *frame, Error *error)
{
    Parcel parcel = {0};
    if (sink->behind && !(parcel.frame = frame_clone(frame)))
        return fail_memory(error);
    packet_queue_move_before(&sink->packets, &parcel.packets, &sink->context.info,
                             frame->pts + frame->duration);
    const bool sent =
        sink->behind ? channel_send(sink->behind, &parcel) : deliver(sink, frame, &parcel.packets);
    parcel_clear(&parcel);
    if (!sent)
        *error = sink->failure;
    return sent;
}

bool sink_write(Sink *sink, const Frame *frame, Error *error)
{
    if (layout_bytes(&frame->layout) != layout_bytes(&sink->given))
        return named(sink, fail(error, "a frame has another layout than its stream"), error);
    sink->frames++;
    return named(sink,
                 sink->floats ? float_spool_add(sink->floats, frame, error)
                              : send_frame(sink, frame, error),
                 error);
}

bool sink_write_packet(Sink *sink, const SidePacket *packet, Error *error)
{
    if (!sink->backend->write_audio || packet->track >= sink->context.info.track_count)
        return true;
    return named(sink, packet_queue_push(&sink->packets, packet, error), error);
}

bool sink_copy_packets(Sink *sink, Source *source, Error *error)
{
    SidePacket packet;
    while (source_take_packet(source, &packet))
        if (!sink_write_packet(sink, &packet, error))
            return false;
    return true;
}

static bool send_floats(Sink *sink, Error *error)
{
    const ValueRange range = float_spool_range(sink->floats);
    notice_note("%s: %g is shown as black and %g as white, in 8 bits; .npy keeps the values",
                sink->context.name, range.black, range.white);
    Frame *picture;
    while (float_spool_take(sink->floats, &picture, error)) {
        if (!picture)
            return true;
        const bool sent = send_frame(sink, picture, error);
        frame_free(picture);
        if (!sent)
            break;
    }
    return false;
}

static bool finish(Sink *sink, Error *error)
{
    if (sink->frames == 0)
        return fail(error, "there is no frame to write");
    if (sink->floats && !send_floats(sink, error))
        return false;
    stop_thread(sink);
    if (deliver(sink, NULL, &sink->packets))
        return sink->backend->finish(sink->state, error);
    *error = sink->failure;
    return false;
}

bool sink_finish(Sink *sink, Error *error)
{
    return named(sink, finish(sink, error), error);
}

void sink_close(Sink *sink)
{
    if (!sink)
        return;
    stop_thread(sink);
    if (sink->state)
        sink->backend->close(sink->state);
    free(sink->state);
    converter_free(sink->converter);
    float_spool_free(sink->floats);
    packet_queue_clear(&sink->packets);
    free(sink->path);
    free(sink);
}
