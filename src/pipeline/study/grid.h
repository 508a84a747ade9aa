/* A frame under a labelled grid of pixels, from which to read the place of a box. */
#ifndef TSVD_PIPELINE_STUDY_GRID_H
#define TSVD_PIPELINE_STUDY_GRID_H

#include "media/source.h"

/* Of the first frame in the range. The labels are those of the input, so scaling is ignored. */
bool pixel_grid_write(const char *input, const SourceSettings *settings, const char *output,
                      Error *error);

#endif
