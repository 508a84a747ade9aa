/* Finds what is laid over the picture inside boxes, in a stream of frames. Opaque lettering and
 * logos are added to the masks. A translucent logo is taken out of the frames themselves. */
#ifndef TSVD_RECOVER_OVERLAY_OVERLAY_H
#define TSVD_RECOVER_OVERLAY_OVERLAY_H

#include "recover/detect/findings.h"
#include "recover/overlay/captions.h"

enum {
    OVERLAY_DELAY = CAPTIONS_DELAY, /* later frames that the search would like to see */
    OVERLAY_PREVIEW = 250,          /* and to preview, at most */
};

typedef struct {
    Area area; /* must reach into the frame */
    FrameRun frames;
} OverlayBox;

typedef struct OverlaySearch OverlaySearch;

/* The boxes are copied. `first` is the number of the first frame. A frame comes out once `delay`
 * more are in. */
OverlaySearch *overlay_new(const FrameLayout *layout, const OverlayBox *boxes, int count,
                           int64_t first, int delay, Error *error);
void overlay_free(OverlaySearch *search);
/* Peak bytes, with the frames that it holds. */
double overlay_memory(const OverlaySearch *search);

/* Optional: shows it the frames well before they are pushed, one after the other, so that a logo
 * is known better and sooner. For integer samples. */
bool overlay_preview(OverlaySearch *search, int64_t number, const Frame *frame, Error *error);

/* These work as those of a Detector. */
bool overlay_push(OverlaySearch *search, Frame *frame, Frame *mask, Error *error);
void overlay_end(OverlaySearch *search);
bool overlay_is_ready(const OverlaySearch *search);
/* If `input` is not NULL, it gets a copy of a frame that is changed as it was before, or NULL. */
bool overlay_pop(OverlaySearch *search, Frame **frame, Frame **mask, Frame **input,
                 DamageCounts *counts, Error *error);

#endif
