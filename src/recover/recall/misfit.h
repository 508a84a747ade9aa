/* How a view differs from a frame where both are known, carried on smoothly into the frame's holes.
 */
#ifndef TSVD_RECOVER_RECALL_MISFIT_H
#define TSVD_RECOVER_RECALL_MISFIT_H

#include "recover/tracked/interpolate.h"
#include "recover/tracked/volume.h"

typedef struct {
    float *memory; /* misfit_floats() of it, which the caller provides */
    Scatter offsets, deviations;
} Misfit;

typedef struct {
    float offset;   /* that the view lacks, such as a shadow */
    float variance; /* of what differs besides; above 0 */
} LocalMisfit;

size_t misfit_floats(const Volume *shape);

/* `view` is a padded plane with NaN where it shows nothing, and `plane` the offset of the frame's.
 * False where they share too little to tell. */
bool misfit_measure(Misfit *misfit, const Volume *volume, size_t plane, const float *view);
LocalMisfit misfit_at(const Misfit *misfit, int x, int y);

#endif
