#include "recover/holdout.h"

#include <stdlib.h>

#include "recover/mask.h"

struct Holdout {
    Windows *windows;
    SetAside chooser;
    Clip truths, asides; /* of the frames on their way that have something set aside */
    Quality quality;
};

static bool measure(void *context, const Frame *frame, const Frame *mask, Error *error)
{
    (void)mask;
    Holdout *holdout = context;
    if (holdout->truths.count == 0 || holdout->truths.frames[0]->pts != frame->pts)
        return true;
    const bool measured = quality_add(&holdout->quality, holdout->truths.frames[0], frame,
                                      holdout->asides.frames[0], error);
    clip_drop(&holdout->truths, 1);
    clip_drop(&holdout->asides, 1);
    return measured;
}

Holdout *holdout_new(SetAsideSettings aside, const WindowSettings *settings,
                     const FrameLayout *layout, Error *error)
{
    Holdout *holdout = calloc(1, sizeof *holdout);
    if (!holdout) {
        (void)fail_memory(error);
        return NULL;
    }
    holdout->chooser.settings = aside;
    if ((holdout->windows = windows_new(settings, layout, (WindowOutput){measure, holdout}, error)))
        return holdout;
    free(holdout);
    return NULL;
}

void holdout_free(Holdout *holdout)
{
    if (!holdout)
        return;
    windows_free(holdout->windows);
    set_aside_clear(&holdout->chooser);
    clip_free(&holdout->truths);
    clip_free(&holdout->asides);
    quality_free(&holdout->quality);
    free(holdout);
}

/* Takes `aside`. */
static bool remember(Holdout *holdout, const Frame *frame, const Frame *mask, Frame *aside,
                     Error *error)
{
    Frame *truth = frame_clone(frame);
    if (truth)
        mask_blank(mask, truth);
    const bool has_truth = clip_append(&holdout->truths, truth, error);
    return clip_append(&holdout->asides, aside, error) && has_truth;
}

bool holdout_push(Holdout *holdout, const Frame *frame, const Frame *mask, bool measured,
                  Error *error)
{
    Frame *copy = frame_clone(frame), *widened = frame_clone(mask);
    Frame *aside = set_aside_next(&holdout->chooser, mask);
    bool ok = (copy && widened && aside) || fail_memory(error);
    if (ok && measured && !mask_is_empty(aside)) {
        mask_add(widened, aside);
        ok = remember(holdout, frame, mask, aside, error);
    } else {
        frame_free(aside);
    }
    if (ok)
        return windows_push(holdout->windows, copy, widened, error);
    frame_free(copy);
    frame_free(widened);
    return false;
}

bool holdout_finish(Holdout *holdout, Error *error)
{
    return windows_finish(holdout->windows, error);
}

const Quality *holdout_quality(const Holdout *holdout)
{
    return &holdout->quality;
}
