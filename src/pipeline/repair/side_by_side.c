#include "pipeline/repair/side_by_side.h"

#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"
#include "recover/mask.h"

enum { GUTTER = 4 }; /* panels start at multiples of it, which keeps chroma in step */

struct SideBySide {
    Sink *sink;
    Frame *canvas;
    int pitch;    /* from one panel to the next */
    Clip damaged; /* waiting for their repair; lost frames are not kept, and show as black */
    bool single;
    int64_t written, middle;
    size_t most_missing;
};

void side_by_side_close(SideBySide *view)
{
    if (!view)
        return;
    sink_close(view->sink);
    frame_free(view->canvas);
    clip_free(&view->damaged);
    free(view);
}

SideBySide *side_by_side_open(const char *path, const StreamInfo *clip,
                              const SinkSettings *settings, bool with_reference,
                              int64_t expected_frames, Error *error)
{
    StreamInfo info = *clip;
    const int pitch = ROUND_UP(info.layout.width, GUTTER) + GUTTER;
    info.layout.width += (with_reference ? 2 : 1) * pitch;
    info.track_count = 0;
    if (!layout_check(&info.layout, error)) {
        error_prefix(error, "%s", path);
        return NULL;
    }
    SideBySide *view = calloc(1, sizeof *view);
    if (!view || !(view->canvas = frame_new(&info.layout))) {
        (void)fail_memory(error);
        goto failed;
    }
    view->pitch = pitch;
    view->single = sink_is_single_image(path);
    view->middle = expected_frames / 2;
    const SinkSettings own = {.axes = settings->axes};
    if ((view->sink = sink_open(path, &info, &own, error)))
        return view;
failed:
    side_by_side_close(view);
    return NULL;
}

bool side_by_side_note(SideBySide *view, const Frame *damaged, const Frame *mask, Error *error)
{
    return mask_is_full(mask) || clip_append(&view->damaged, frame_clone(damaged), error);
}

static void paste(SideBySide *view, int panel, const Frame *frame)
{
    const FrameLayout *layout = &frame->layout;
    const size_t bytes = layout_sample_bytes(layout);
    for (int plane = 0; plane < layout->planes; plane++) {
        const int shift = layout_is_chroma(layout, plane) ? layout->chroma_shift_x : 0;
        const size_t length = plane_width(layout, plane) * bytes;
        const size_t stride = plane_width(&view->canvas->layout, plane) * bytes;
        char *to =
            (char *)frame_plane(view->canvas, plane) + (panel * view->pitch >> shift) * bytes;
        for (int y = 0; y < plane_height(layout, plane); y++)
            memcpy(to + y * stride, (const char *)frame_plane(frame, plane) + y * length, length);
    }
}

static bool is_best_so_far(SideBySide *view, const Frame *mask)
{
    const size_t missing = mask_count(mask);
    /* Random damage varies a little from frame to frame, which is no reason to choose. */
    const size_t slack = view->most_missing / 16;
    const bool best = missing > view->most_missing + slack ||
                      (missing + slack >= view->most_missing && view->written <= view->middle);
    if (best)
        view->most_missing = MAX(view->most_missing, missing);
    return best;
}

bool side_by_side_write(SideBySide *view, const Frame *repaired, const Frame *mask,
                        const Frame *reference, Error *error)
{
    const bool lost = mask_is_full(mask);
    if (!view->single || is_best_so_far(view, mask)) {
        frame_blacken(view->canvas);
        if (!lost)
            paste(view, 0, view->damaged.frames[0]);
        paste(view, 1, repaired);
        if (reference)
            paste(view, 2, reference);
        view->canvas->pts = repaired->pts;
        view->canvas->duration = repaired->duration;
    }
    clip_drop(&view->damaged, !lost);
    view->written++;
    return view->single || sink_write(view->sink, view->canvas, error);
}

bool side_by_side_finish(SideBySide *view, Error *error)
{
    return (!view->single || sink_write(view->sink, view->canvas, error)) &&
           sink_finish(view->sink, error);
}
