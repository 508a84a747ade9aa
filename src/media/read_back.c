#include "media/read_back.h"

#include <math.h>
#include <stdlib.h>

#include "media/files/staging.h"
#include "media/libav/write/formats.h"

enum { TRIAL_FRAMES = 3 };
/* Of the peak, on average. No loss of a codec comes near it, and planes out of place go beyond. */
static const double MOST_ERROR = 0.08;

/* A slope in each plane, all at different levels. */
static double pattern(const FrameLayout *layout, int plane, int x, int y)
{
    static const double levels[] = {0.3, 0.6, 0.4, 0.7};
    const double down = (double)y / plane_height(layout, plane) - 0.5,
                 across = (double)x / plane_width(layout, plane) - 0.5;
    const bool is_alpha = layout_has_alpha(layout) && plane == layout->planes - 1;
    return is_alpha ? 1 : levels[plane] + (plane == 0 ? 0.4 * down : 0.1 * across);
}

static Frame *trial_frame(const FrameLayout *layout)
{
    Frame *frame = frame_new(layout);
    for (int plane = 0; frame && plane < layout->planes; plane++) {
        size_t at = plane_offset(layout, plane);
        for (int y = 0; y < plane_height(layout, plane); y++)
            for (int x = 0; x < plane_width(layout, plane); x++)
                frame_write_doubles(frame, at++, 1,
                                    &(double){pattern(layout, plane, x, y) * layout_peak(layout)});
    }
    return frame;
}

static bool resemble(const Frame *a, const Frame *b)
{
    enum { STRIDE = 7 };
    const FrameLayout *layout = &a->layout;
    for (int plane = 0; plane < layout->planes; plane++) {
        double error = 0, count = 0, values[2];
        for (size_t i = 0; i < plane_samples(layout, plane); i += STRIDE, count++) {
            frame_read_doubles(a, plane_offset(layout, plane) + i, 1, values);
            frame_read_doubles(b, plane_offset(layout, plane) + i, 1, values + 1);
            error += fabs(values[0] - values[1]);
        }
        if (error > MOST_ERROR * layout_peak(layout) * count)
            return false;
    }
    return true;
}

static bool write_trial(const SinkContext *opened, const char *path, Frame *frame, Error *error)
{
    SinkContext context = *opened;
    context.path = path;
    context.is_scratch = true;
    context.layout = context.info.layout;
    stream_drop_extras(&context.info);
    void *state = calloc(1, libav_sink.state_bytes);
    if (!state)
        return fail_memory(error);
    bool done = libav_sink.open(state, &context, error);
    frame->duration = llround(fmax(stream_frame_period(&context.info), 1));
    for (int i = 0; done && i < TRIAL_FRAMES; i++) {
        frame->pts = i * frame->duration;
        done = libav_sink.write(state, frame, error);
    }
    done = done && libav_sink.finish(state, error);
    libav_sink.close(state);
    free(state);
    return done;
}

static bool reads_back(const char *path, const Frame *written)
{
    const FrameLayout *layout = &written->layout;
    SourceSettings settings = source_defaults();
    settings.silent = settings.pictures_only = true;
    settings.convert_to = layout;
    settings.crop = (Rectangle){layout->width, layout->height, 0, 0};
    Error ignored;
    Source *source = source_open(path, &settings, &ignored);
    Frame *frame = NULL;
    const bool same = source && source_read(source, &frame, &ignored) && frame && !frame->damaged &&
                      resemble(written, frame);
    frame_free(frame);
    source_close(source);
    return same;
}

bool read_back_check(const SinkContext *opened, Error *error)
{
    const char *codec = opened->settings.codec;
    if (!codec || format_surely_labels(format_find(opened), codec))
        return true;
    const char *path = staging_scratch("", error);
    Frame *frame = path ? trial_frame(&opened->layout) : NULL;
    const bool sound =
        path && (frame || fail_memory(error)) && write_trial(opened, path, frame, error) &&
        (reads_back(path, frame) ||
         fail_usage(error,
                    "this format cannot label these frames as %s, so they would not show as they "
                    "are; choose another --codec, or write .mkv or .nut",
                    codec));
    frame_free(frame);
    return sound;
}
