/* Splits frames into a low-rank background and a sparse foreground. */
#ifndef TSVD_RECOVER_SEPARATION_H
#define TSVD_RECOVER_SEPARATION_H

#include "recover/lowrank/robust_pca.h"

/* Fills `background`, which has as many frames as `clip`, in the same layout. */
bool separation_find_background(const Clip *clip, Clip *background, const PcaSettings *settings,
                                PcaResult *result, Error *error);
/* Peak bytes beyond the two clips. */
double separation_working_memory(const FrameLayout *layout, int frames,
                                 const PcaSettings *settings);

/* Whether most samples barely change from frame to frame, as under a camera that does not move. */
bool separation_looks_still(const Clip *clip);

/* These fill `out`, a frame with the same planes. The first gives signed values, for a frame of
 * floats; the second a picture to look at, with the size of the difference on black. */
void separation_difference(Frame *out, const Frame *frame, const Frame *background);
void separation_picture(Frame *out, const Frame *frame, const Frame *background);

#endif
