/* The opacity of each pixel along the edge of a silhouette, which covers them only in part. */
#ifndef TSVD_RECOVER_OVERLAY_SOFT_EDGE_H
#define TSVD_RECOVER_OVERLAY_SOFT_EDGE_H

#include "recover/overlay/silhouette.h"

/* Fills a map with the opacity of every pixel. False where memory runs out. */
bool soft_edge_solve(const Silhouette *silhouette, const PatchSamples *samples, float *opacities);

#endif
