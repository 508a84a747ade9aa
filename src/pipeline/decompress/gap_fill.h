/* Pictures for a run of frames that is lost outright. A short run is recovered by the default
 * completion method. A long one, where that has nothing to go on, fades from one side to the other.
 */
#ifndef TSVD_PIPELINE_DECOMPRESS_GAP_FILL_H
#define TSVD_PIPELINE_DECOMPRESS_GAP_FILL_H

#include "frame/frame.h"

/* The frames on either side that are of use. */
enum { GAP_CONTEXT = 4 };

typedef struct GapFill GapFill;

/* Borrows both clips, of which one may be empty. */
GapFill *gap_fill_new(const Clip *before, int count, const Clip *after, Error *error);
void gap_fill_free(GapFill *fill);

/* Valid until the next call. */
Frame *gap_fill_frame(GapFill *fill, int index);

#endif
