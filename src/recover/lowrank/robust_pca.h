/* Robust PCA: the split of a clip into L + S that minimises a nuclear norm of L plus lambda times
 * the sum of |S|. */
#ifndef TSVD_RECOVER_LOWRANK_ROBUST_PCA_H
#define TSVD_RECOVER_LOWRANK_ROBUST_PCA_H

#include "tensor/clip_tensor.h"

typedef enum {
    /* The nuclear norm of the frames less their mean, each frame a column. What stands still costs
     * nothing, so lambda can be low enough to leave no ghosts. */
    PCA_STILL,
    /* The tensor nuclear norm, scaled as by Lu et al.: under the DFT, the paper's over n3. */
    PCA_TNN,
} PcaNorm;

/* Zeros ask for what suits the data. */
typedef struct {
    PcaNorm norm;
    double lambda, tolerance;
    int max_iterations;
    TubeSettings tubes; /* of PCA_TNN */
} PcaSettings;

/* Starts as {.converged = true}; each solve adds to it. */
typedef struct {
    int iterations; /* the most */
    bool converged;
} PcaResult;

/* The one given, or the default for this run. */
double robust_pca_lambda(const FrameLayout *layout, int frames, PlaneRun run,
                         const PcaSettings *settings);

/* Writes L into the run's planes of `low_rank`, which may be `clip`. Samples that are not finite
 * count as missing. */
bool robust_pca(const Clip *clip, Clip *low_rank, PlaneRun run, const PcaSettings *settings,
                Stretch progress, PcaResult *result, Error *error);
/* An upper bound on what that allocates. */
double robust_pca_bytes(const FrameLayout *layout, int frames, PlaneRun run,
                        const PcaSettings *settings);

#endif
