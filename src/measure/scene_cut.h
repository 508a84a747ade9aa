/* Finds where one shot ends and the next begins, from thumbnails of the known samples. Pans,
 * changes of brightness and heavy random loss are not taken for cuts. */
#ifndef TSVD_MEASURE_SCENE_CUT_H
#define TSVD_MEASURE_SCENE_CUT_H

#include "frame/frame.h"

enum { THUMBNAIL_SIDE = 24, THUMBNAIL_CELLS = THUMBNAIL_SIDE * THUMBNAIL_SIDE };

/* All that is needed of a frame, so that a stream need not keep its frames. */
typedef struct {
    int columns, rows, known_cells;
    float mean[THUMBNAIL_CELLS];  /* NaN where nothing is known; the picture spans about 0 to 1 */
    float noise[THUMBNAIL_CELLS]; /* the variance of that mean as an estimate */
} SceneThumbnail;

/* `mask` has layout_of_mask(), or is NULL where every sample is known. */
void scene_thumbnail(const Frame *frame, const Frame *mask, SceneThumbnail *thumbnail);

/* Whether two frames of one layout show different scenes. False where too little is known. */
bool scene_differs(const SceneThumbnail *a, const SceneThumbnail *b);

/* Sets cuts[t], for each frame, to whether a new shot starts there; cuts[0] is false. A flash of
 * one or two frames is no cut. Where frames are lost at a cut, it is put in the middle of them.
 * `masks` may be NULL. Fails only for want of memory. */
bool scene_find_cuts(const Clip *clip, const Clip *masks, bool *cuts, Error *error);

#endif
