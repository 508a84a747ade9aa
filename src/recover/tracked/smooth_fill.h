/* The first guess at the missing samples, from each plane's own known ones. */
#ifndef TSVD_RECOVER_TRACKED_SMOOTH_FILL_H
#define TSVD_RECOVER_TRACKED_SMOOTH_FILL_H

#include "recover/tracked/volume.h"

double smooth_fill_bytes(const Volume *shape);

/* Sets all of `seen` and `values`. A blank plane is copied from the nearest frame that has one. */
bool smooth_fill(Volume *volume, Error *error);

#endif
