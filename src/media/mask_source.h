/* A mask file (a video, one image for all frames, or an array) as a stream of masks for a clip. */
#ifndef TSVD_MEDIA_MASK_SOURCE_H
#define TSVD_MEDIA_MASK_SOURCE_H

#include "media/source.h"

typedef struct MaskSource MaskSource;

/* `settings` are the user's for the clip. The file describes the clip as stored and goes through
 * the same range, crop and scale; one that already has the final size is taken as it is. `clip` is
 * borrowed for the life of the result. Errors of all calls name the file. */
MaskSource *mask_source_open(const char *path, Source *clip, const SourceSettings *settings,
                             bool invert, Error *error);
void mask_source_close(MaskSource *masks);
/* Says that the clip was opened without the crop and scale of the settings, which its reader has
 * checked and applies later. */
void mask_source_for_stored_frames(MaskSource *masks);

/* Spares long work that would fail at its end: where the headers give lengths far apart, counts the
 * frames of both files, and fails if they do differ. */
bool mask_source_check_early(const MaskSource *masks, Error *error);

/* The mask of the frame just read from the clip, in layout_of_mask(); the caller owns it. Where the
 * file is too short, this reads the rest of the clip, to give both lengths in the error. */
bool mask_source_read(MaskSource *masks, Frame **mask, Error *error);

/* After the clip's last frame: fails if the file is longer. */
bool mask_source_finish(MaskSource *masks, Error *error);

#endif
