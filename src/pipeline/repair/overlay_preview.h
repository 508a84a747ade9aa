/* Reads a file a second time, ahead of the repair, to show the overlay search what is coming. */
#ifndef TSVD_PIPELINE_REPAIR_OVERLAY_PREVIEW_H
#define TSVD_PIPELINE_REPAIR_OVERLAY_PREVIEW_H

#include "pipeline/repair/marked_source.h"
#include "recover/overlay/overlay.h"

/* Starts as {0}, which shows nothing. */
typedef struct {
    Source *source;
    int64_t position; /* of its next frame in the input */
} OverlayPreview;

/* Previews those of the settings' frames that have an overlay. The search does without what cannot
 * be read here, and the repair's own source reports it. */
void preview_open(OverlayPreview *preview, const char *path, const SourceSettings *settings,
                  const DamageBoxes *overlays);
/* Call before the frame at `place` in the input is pushed. */
bool preview_advance(OverlayPreview *preview, OverlaySearch *search, int64_t place, Error *error);
void preview_close(OverlayPreview *preview);

#endif
