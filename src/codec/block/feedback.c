/* Lifting runs open loop: the bands are made from the original frames, while the decoder undoes
 * it on quantised ones. The transform is not orthogonal, so the bands that are best to code are
 * not quite those of the analysis.
 *
 * A round of feedback is one damped step of gradient descent on the frames' squared error. The
 * errors of the filtered frames go through the transpose of the synthesis, and are divided by
 * each band's gain. That, added to the decoded band, is what the band should have been, and the
 * band to be coded moves a part of the way there. */
#include "codec/block/feedback.h"

#include <math.h>
#include <omp.h>

#include "base/arithmetic.h"
#include "codec/block/lifting.h"
#include "codec/block/trellis_kernels.h"

enum {
    FILTER_SAMPLES = 1 << 19, /* are enough for a fit */
    MOST_SAMPLING = 64,
    ROOT_SHARES = 8, /* of the root band's rows, among the threads */
};

#define ROOT_CLIP 0.35 /* in steps */
/* All bands move at once, so each goes only a part of its way. */
#define DAMPING 0.35f

static int sampling_for(double samples)
{
    return (int)CLAMP(samples / FILTER_SAMPLES, 1, MOST_SAMPLING) | 1;
}

void fit_root_filters(BlockSegment *segment, const Stack *bands)
{
    const int root = segment->tree.root;
    const double step = segment_step(segment, root);
    const FilterFit fit = {ROOT_PAIRS, ROOT_CLIP * step, sampling_for((double)bands->frame_samples),
                           RD_LAMBDA * step * step};
    const Stack decoded = stack_view(&segment->decoded, root), original = stack_view(bands, root);
    FilterFit share = fit;
    share.sampling *= ROOT_SHARES;
    FilterSums sums[ROOT_SHARES];
#pragma omp parallel for schedule(dynamic)
    for (int i = 0; i < ROOT_SHARES; i++)
        filters_observe(&sums[i], &share, i * fit.sampling, &decoded, 0, &original);
    filters_fit(&segment->root_filters, &fit, sums, ROOT_SHARES);
}

void feed_back(BlockSegment *segment, const Clip *clip, const Clip *decoded, const double *gains,
               const Stack *bands)
{
    const Stack *work = &segment->decoded;
#pragma omp parallel for schedule(dynamic) num_threads(segment->scratch.frames)
    for (int frame = 0; frame < clip->count; frame++) {
        const int own = omp_get_thread_num();
        sample_map_load(&segment->map, clip, frame, &segment->scratch, own);
        sample_map_load(&segment->map, decoded, frame, work, frame);
        const float weight = segment_error_gain(segment, frame);
        stack_mix(work, frame, -weight, &segment->scratch, own, weight);
    }
    lifting_gradient(segment, work);
#pragma omp parallel for schedule(dynamic)
    for (int frame = 0; frame < clip->count; frame++) {
        stack_mix(bands, frame, 1 - DAMPING, work, frame, DAMPING / (float)gains[frame]);
        segment_draw_band(segment, frame, frame);
        stack_mix(bands, frame, 1, work, frame, DAMPING);
    }
}
