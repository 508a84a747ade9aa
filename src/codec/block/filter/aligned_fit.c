/* 1. Sum the normal equations over a sample of each frame's areas, and of their rows.
 * 2. Drop, one at a time, the terms that save less error than their bytes and their time are worth.
 * 3. Solve for the others.
 * 4. Quantising takes energy out of fine detail, and a least-squares filter takes out more, so the
 *    picture looks soft. In the luma of YUV, give some of it back by raising each
 *    sample's difference from the mean around it. The error is at its minimum there, so it grows
 *    only with the square of that gain. */
#include "codec/block/filter/aligned_fit.h"

#include <math.h>
#include <omp.h>

#include "base/arithmetic.h"
#include "base/memory.h"
#include "base/random.h"
#include "codec/block/trellis_kernels.h"

enum {
    GATHERED_SAMPLES = 1 << 20, /* are enough for a fit */
    SUMMED_SAMPLES = 1 << 18,   /* of those */
    MOST_ROW_STEP = 4,
    SHARES = 32, /* of the frames; even, so that a share is all of level 0 or has none of it */
    TERM_BITS = 27,
    SUMS_SIDE = ALIGNED_FEATURES + 1,
    PLAIN_SURROUND = (SURROUND_TERM + 1) * FILTER_CLIPS - 1, /* the feature that is not clipped */
};

#define CLIP_STEPS 0.12
/* In shares of the squared error: what a term's time is worth, and what detail may cost. */
#define SPACE_TERM_PRICE 0.0003
#define TIME_TERM_PRICE 0.0015
#define DETAIL_PRICE 0.002

typedef struct {
    double products[FILTER_SETS][FRAME_FEATURES + 1][FRAME_FEATURES + 1];
} FrameSums;

/* The upper half of the normal equations, in which the last feature is the error itself. */
typedef struct {
    double products[SUMS_SIDE][SUMS_SIDE];
} AlignedSums;

typedef struct {
    int area_step, row_step; /* one in so many is looked at */
    unsigned terms;
} AlignedSampling;

static void observe_plane(const DecodedPlane *plane, const BlockPicture *truth,
                          const AlignedSampling *sampling, double *products)
{
    Random random = random_stream((uint64_t)plane->frame, (uint64_t)plane->plane);
    AlignedArea area;
    for (int first = 0; first < area_count(truth); first += sampling->area_step) {
        const int index = first + (int)random_below(&random, (uint32_t)sampling->area_step);
        if (index >= area_count(truth))
            break;
        area_gather(&area, plane, index, sampling->terms);
        PlaneArea *place = &area.place;
        for (int y = (int)random_below(&random, (uint32_t)sampling->row_step); y < place->height;
             y += sampling->row_step) {
            float errors[AREA_WIDTH];
            for (int x = 0; x < place->width; x++)
                errors[x] =
                    *picture_at(truth, place->x + x, place->y + y) - *sheet_at(&place->own, x, y);
            aligned_kernels()->correlate(&area, y, errors, products);
        }
    }
}

static int aligned_feature(const MotionField *field, int feature)
{
    return feature == FRAME_FEATURES ? ALIGNED_FEATURES
                                     : aligned_term(field, feature / FILTER_CLIPS) * FILTER_CLIPS +
                                           feature % FILTER_CLIPS;
}

static void add_share(AlignedSums *total, const MotionField *field, const FrameSums *sums, int set)
{
    for (int a = 0; a <= FRAME_FEATURES; a++)
        for (int b = a; b <= FRAME_FEATURES; b++)
            total->products[aligned_feature(field, a)][aligned_feature(field, b)] +=
                sums->products[set][a][b];
}

/* Sets the weights of the filter's terms, and returns the squared error that they take off. */
static double solve_terms(const AlignedSums *sums, AlignedFilter *filter)
{
    int features[SUMS_SIDE], weights[ALIGNED_FEATURES], count = 0;
    for (int i = 0; i < ALIGNED_FEATURES; i++)
        if (filter->terms >> (i / FILTER_CLIPS) & 1)
            features[count++] = i;
    features[count] = ALIGNED_FEATURES;
    double upper[SUMS_SIDE * SUMS_SIDE];
    for (int a = 0; a < count; a++)
        for (int b = a; b <= count; b++)
            upper[a * (count + 1) + b] = sums->products[features[a]][features[b]];
    const double saved = filter_solve(upper, count, weights);
    memset(filter->weights, 0, sizeof filter->weights);
    for (int i = 0; i < count; i++)
        filter->weights[features[i]] = weights[i];
    return saved;
}

/* `*saved` is the squared error that the filter takes off. */
static void drop_unless_worth(const AlignedSums *sums, uint64_t terms, double price,
                              AlignedFilter *filter, double *saved)
{
    if (!(filter->terms & terms))
        return;
    AlignedFilter fewer = {.terms = filter->terms & ~terms};
    const double saved_by_fewer = solve_terms(sums, &fewer);
    if (!(*saved - saved_by_fewer > price)) {
        *filter = fewer;
        *saved = saved_by_fewer;
    }
}

/* `bytes_price` is that of one term. The prices of time are shares of `error`. */
static AlignedFilter choose_terms(const AlignedSums *sums, const AlignedEffort *effort,
                                  double bytes_price, double error)
{
    AlignedFilter best = {0};
    for (int i = 0; i < ALIGNED_FEATURES; i++)
        best.terms |= (uint64_t)(sums->products[i][i] > 0) << i / FILTER_CLIPS;
    double saved = solve_terms(sums, &best);
    /* A ring takes as long for one of its terms as for all. */
    for (int ring = effort->rings - 1; ring >= 0 && effort->ring_price > 0; ring--)
        drop_unless_worth(sums, ring_mask(ring), error * effort->ring_price, &best, &saved);
    for (int term = ALIGNED_TERMS - 1; term >= 0; term--) {
        const double share = term < FIRST_TIME_TERM ? SPACE_TERM_PRICE : TIME_TERM_PRICE;
        drop_unless_worth(sums, 1ull << term, bytes_price + effort->time_price * error * share,
                          &best, &saved);
    }
    return best;
}

/* The detail has lost about as much energy as the error has, and never gets more back. */
static void restore_detail(AlignedFilter *filter, const AlignedSums *sums)
{
    const double error =
        sums->products[ALIGNED_FEATURES][ALIGNED_FEATURES] - solve_terms(sums, filter);
    const double detail = sums->products[PLAIN_SURROUND][PLAIN_SURROUND];
    if (!filter->terms || !(error > 0 && detail > error))
        return;
    const double gain = fmin(sqrt(DETAIL_PRICE * error / detail), sqrt(1 + error / detail) - 1);
    const int weight = filter->weights[PLAIN_SURROUND] - (int)(gain * FILTER_WEIGHT_ONE);
    filter->weights[PLAIN_SURROUND] = MAX(weight, -FILTER_WEIGHT_ONE);
    filter->terms |= (unsigned)(weight != 0) << SURROUND_TERM;
}

static AlignedSampling sampling_of(const BlockSegment *segment, const AlignedEffort *effort)
{
    const double samples = (double)segment->decoded.frame_samples * segment->tree.frames;
    const unsigned space = ((1u << (FIRST_RING_TERM + effort->rings * RING_TERMS)) - 1) |
                           1u << SECOND_PLANE_TERM | 1u << LATER_PLANES_TERM;
    return (AlignedSampling){(int)fmax(samples / GATHERED_SAMPLES, 1),
                             (int)CLAMP(samples / SUMMED_SAMPLES, 1, MOST_ROW_STEP),
                             space | ((1u << effort->reach) - 1) << FIRST_TIME_TERM};
}

static void fit_set(BlockSegment *segment, const FrameSums *shares, int set,
                    const AlignedEffort *effort)
{
    const AlignedSampling sampling = sampling_of(segment, effort);
    AlignedSums sums = {0};
    double error = 0;
    for (int share = 0; share < MIN(segment->tree.frames, SHARES); share++) {
        add_share(&sums, &segment->fields[share], &shares[share], set);
        for (int any = 0; any < FILTER_SETS; any++)
            error += shares[share].products[any][FRAME_FEATURES][FRAME_FEATURES];
    }
    const double bit = (double)RD_LAMBDA * segment->step * segment->step;
    AlignedFilter *filter = &segment->aligned_filters.sets[set];
    *filter = choose_terms(&sums, effort, TERM_BITS * bit / sampling.area_step / sampling.row_step,
                           error);
    /* Other samples may well be measurements, for which only the error counts. */
    if (effort->restores_detail && segment->layout.model == COLOUR_YUV && set == 0)
        restore_detail(filter, &sums);
}

static void observe_frame(const BlockSegment *segment, const Clip *clip, int frame,
                          const AlignedEffort *effort, FrameSums *sums)
{
    const AlignedSampling sampling = sampling_of(segment, effort);
    const int worker = omp_get_thread_num();
    const Stack original = stack_view(&segment->scratch, worker);
    sample_map_load(&segment->map, clip, frame, &original, 0);
    const FlowChain chain = dense_flows_chain(&segment->flows, frame, effort->reach, worker);
    const float clip_size = filter_clip(segment->aligned_filters.scale);
    for (int plane = 0; plane < segment->layout.planes; plane++) {
        const BlockPicture truth = stack_picture(&original, 0, plane);
        observe_plane(&(DecodedPlane){&segment->decoded, &chain, frame, plane, clip_size}, &truth,
                      &sampling, &sums->products[plane > 0][0][0]);
    }
}

static void scale_sums(FrameSums *sums, double factor)
{
    double *products = &sums->products[0][0][0];
    for (size_t i = 0; i < sizeof sums->products / sizeof *products && factor != 1; i++)
        products[i] *= factor;
}

bool fit_aligned_filters(BlockSegment *segment, const Clip *clip, const AlignedEffort *effort,
                         Error *error)
{
    const int shares = MIN(clip->count, SHARES);
    FrameSums *sums = memory_zeroed((size_t)shares, sizeof *sums);
    if (!sums)
        return fail_memory(error);
    AlignedFilters *filters = &segment->aligned_filters;
    filters->scale = filter_scale(CLIP_STEPS * segment->step);
    filters->flow_rounds = effort->flow_rounds;
    const DecodedFrames decoded = segment_decoded(segment);
    if (effort->reach > 0)
        aligned_filters_prepare(filters, &decoded, segment->scratch.frames);
#pragma omp parallel for schedule(dynamic) num_threads(segment->scratch.frames)
    for (int share = 0; share < shares; share++)
        for (int frame = share; frame < clip->count; frame += SHARES) {
            /* So that each frame's products count by its own light. */
            scale_sums(&sums[share], 1 / segment_error_gain(segment, frame));
            observe_frame(segment, clip, frame, effort, &sums[share]);
            scale_sums(&sums[share], segment_error_gain(segment, frame));
        }
    for (int set = 0; set < FILTER_SETS; set++)
        fit_set(segment, sums, set, effort);
    free(sums);
    return true;
}
