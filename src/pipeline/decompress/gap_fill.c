#include "pipeline/decompress/gap_fill.h"

#include <stdlib.h>
#include <string.h>

#include "base/machine.h"
#include "recover/method.h"

enum { LONGEST_RECOVERED = 8 };

struct GapFill {
    const Frame *start, *end; /* the nearest intact frames */
    int count;
    bool recovered;
    /* If recovered, the gap from `first` on, with its context; else one frame to draw in. */
    Clip frames;
    int first;
};

static const RecoverSettings recover_settings = {.preset = PRESET_DEFAULT};

static bool is_recoverable(const Clip *before, int count, const Clip *after)
{
    if (count > LONGEST_RECOVERED || before->count == 0 || after->count == 0)
        return false;
    return clip_layout(before)->model != COLOUR_ARRAY;
}

static bool add_frame(GapFill *fill, Clip *masks, const Frame *intact, Error *error)
{
    const FrameLayout layout = layout_of_mask(&fill->start->layout);
    if (!clip_append(&fill->frames, frame_clone(intact ? intact : fill->start), error) ||
        !clip_allocate(masks, &layout, 1, error))
        return false;
    memset(masks->frames[masks->count - 1]->data, intact == NULL, layout_bytes(&layout));
    return true;
}

static bool recover(GapFill *fill, const Clip *before, const Clip *after, Error *error)
{
    const RecoverMethod *method = recover_methods[0];
    const FrameLayout *layout = clip_layout(before);
    const int frames = before->count + fill->count + after->count;
    const double needed = (double)(layout_bytes(layout) + layout_samples(layout)) * frames +
                          method->working_memory(layout, frames, &recover_settings);
    bool sound = machine_require_memory(needed, "raise --max-memory", error);
    Clip masks = {0};
    for (int i = 0; sound && i < before->count; i++)
        sound = add_frame(fill, &masks, before->frames[i], error);
    for (int i = 0; sound && i < fill->count; i++)
        sound = add_frame(fill, &masks, NULL, error);
    for (int i = 0; sound && i < after->count; i++)
        sound = add_frame(fill, &masks, after->frames[i], error);
    RecoverResult result;
    sound = sound && method->complete(&fill->frames, &masks, &recover_settings, &result, error);
    clip_free(&masks);
    fill->first = before->count;
    return sound;
}

GapFill *gap_fill_new(const Clip *before, int count, const Clip *after, Error *error)
{
    GapFill *fill = calloc(1, sizeof *fill);
    if (!fill) {
        (void)fail_memory(error);
        return NULL;
    }
    fill->start = before->count > 0 ? before->frames[before->count - 1] : after->frames[0];
    fill->end = after->count > 0 ? after->frames[0] : fill->start;
    fill->count = count;
    fill->recovered = is_recoverable(before, count, after);
    if (fill->recovered ? recover(fill, before, after, error)
                        : clip_allocate(&fill->frames, &fill->start->layout, 1, error))
        return fill;
    gap_fill_free(fill);
    return NULL;
}

void gap_fill_free(GapFill *fill)
{
    if (fill)
        clip_free(&fill->frames);
    free(fill);
}

Frame *gap_fill_frame(GapFill *fill, int index)
{
    if (fill->recovered)
        return fill->frames.frames[fill->first + index];
    frame_mix(fill->frames.frames[0], fill->start, fill->end, (index + 1.0) / (fill->count + 1.0));
    return fill->frames.frames[0];
}
