#include "pipeline/repair/overlay_preview.h"

void preview_open(OverlayPreview *preview, const char *path, const SourceSettings *settings,
                  const DamageBoxes *overlays)
{
    FrameRange wanted = {RANGE_OPEN, 0};
    for (int i = 0; i < overlays->count; i++) {
        wanted.first = MIN(wanted.first, overlays->items[i].frames.first);
        wanted.end = MAX(wanted.end, overlays->items[i].frames.end);
    }
    SourceSettings ahead = marked_source_as_stored(settings);
    ahead.frames = (FrameRange){MAX(wanted.first, settings->frames.first),
                                MIN(wanted.end, settings->frames.end)};
    ahead.pictures_only = ahead.silent = true;
    Error unread;
    if (ahead.frames.first < ahead.frames.end)
        *preview = (OverlayPreview){source_open(path, &ahead, &unread), ahead.frames.first};
}

bool preview_advance(OverlayPreview *preview, OverlaySearch *search, int64_t place, Error *error)
{
    while (preview->source && preview->position < place + OVERLAY_PREVIEW) {
        Frame *frame;
        Error unread;
        if (!source_read(preview->source, &frame, &unread) || !frame) {
            preview_close(preview);
            break;
        }
        const bool ok = overlay_preview(search, preview->position++, frame, error);
        frame_free(frame);
        if (!ok)
            return false;
    }
    return true;
}

void preview_close(OverlayPreview *preview)
{
    source_close(preview->source);
    *preview = (OverlayPreview){0};
}
