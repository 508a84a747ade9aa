#include "recover/tracked/motion.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "recover/tracked/plane_kernels.h"

/* Distances from known samples between which a guess loses its say in the motion. */
static const float TRUSTED_DISTANCE = 2.0f;
static const float DOUBTED_DISTANCE = 5.0f;
static const int REBRIDGE = 0;
static const float LATER_TRUST = 0.1f; /* the say that it keeps once it is more than a blur */
static const float CURVE = 1.0f;
static const float COASTING = 0.7f; /* of the last motion, kept from frame to frame past the end */

/* What one thread needs. */
typedef struct {
    FlowSearch *search;
    Pyramid pyramids[2];
    MotionSearch kind;
    int held[2]; /* the frames in them */
} Estimator;

static Flow flow_of(const Motion *motion, int frame)
{
    return (Flow){motion->columns, motion->rows,
                  motion->vectors + (size_t)frame * motion->columns * motion->rows};
}

double motion_bytes(const Volume *shape)
{
    const int width = shape->width, height = shape->height;
    return (shape->frames + 1.0) * flow_nodes(width) * flow_nodes(height) * sizeof(FlowVector) +
           volume_threads(shape) *
               (2 * pyramid_bytes(width, height) + flow_search_bytes(width, height));
}

/* The picture is the mean of the channels, and its weights are those of the first that has any. */
static void build_pyramid(const Volume *volume, int t, float trust, int levels, Pyramid *pyramid)
{
    int weighed = 0;
    while (volume->known[t * volume->channels + weighed] == 0)
        weighed++;
    for (int y = 0; y < volume->height; y++) {
        const size_t at = volume_offset(volume, t, 0) + volume_row(volume, y);
        float *row = pyramid->input.values + y * pyramid->input.stride;
        memcpy(row, volume->values + at, volume->width * sizeof *row);
        for (int c = 1; c < volume->channels; c++) {
            const float *channel = volume->values + at + c * volume->plane_size;
            const float share = 1.0f / (c + 1);
#pragma omp simd
            for (int x = 0; x < volume->width; x++)
                row[x] += (channel[x] - row[x]) * share;
        }
        plane_kernels()->weigh(volume->distance + at + weighed * volume->plane_size, volume->width,
                               TRUSTED_DISTANCE, DOUBTED_DISTANCE, trust,
                               pyramid->input.weights + y * pyramid->input.stride);
    }
    pyramid_build(pyramid, levels);
}

static void estimate_pair(Estimator *estimator, const Volume *volume, int from, int to, float trust,
                          Flow *flow)
{
    const bool refines = estimator->kind == MOTION_REFINE && to == from + 1;
    const int levels = refines ? 1 : PYRAMID_LEVELS;
    const int first = estimator->held[1] == from;
    if (estimator->held[first] != from || to > from + 1)
        build_pyramid(volume, from, trust, levels, &estimator->pyramids[first]);
    build_pyramid(volume, to, trust, levels, &estimator->pyramids[!first]);
    estimator->held[first] = from;
    estimator->held[!first] = to;
    const Pyramid *a = &estimator->pyramids[first], *b = &estimator->pyramids[!first];
    if (refines)
        flow_refine(estimator->search, a, b, flow);
    else
        flow_estimate(estimator->search, a, b, estimator->kind == MOTION_ROUGH && to == from + 1,
                      flow);
}

/* The next frame in `direction` that is not lost; -1 where there is none. */
static int next_intact(const Volume *volume, int t, int direction)
{
    for (t += direction; t >= 0 && t < volume->frames; t += direction)
        if (!volume_frame_is_lost(volume, t))
            return t;
    return -1;
}

/* Leaves in the flow of each intact frame the whole way to the next intact one. */
static bool estimate_pairs(const Motion *motion, const Volume *volume, MotionSearch kind,
                           bool is_first)
{
    const float trust = is_first ? 0 : LATER_TRUST;
    const int start = is_first ? 0 : MAX(volume->settled - 1, 0);
    bool all_ready = true;
#pragma omp parallel num_threads(volume_threads(volume)) reduction(&& : all_ready)
    {
        Estimator estimator = {flow_search_new(volume->width, volume->height), .kind = kind,
                               .held = {-1, -1}};
        all_ready = estimator.search &&
                    pyramid_allocate(&estimator.pyramids[0], volume->width, volume->height) &&
                    pyramid_allocate(&estimator.pyramids[1], volume->width, volume->height);
#pragma omp for schedule(guided)
        for (int t = start; t < volume->frames - 1; t++) {
            const int next = next_intact(volume, t, 1);
            Flow flow = flow_of(motion, t);
            if (all_ready && next >= 0 && !volume_frame_is_lost(volume, t) &&
                (is_first || next == t + 1 || REBRIDGE))
                estimate_pair(&estimator, volume, t, next, trust, &flow);
        }
        flow_search_free(estimator.search);
        pyramid_free(&estimator.pyramids[0]);
        pyramid_free(&estimator.pyramids[1]);
    }
    return all_ready;
}

static FlowVector node_position(const Flow *flow, ptrdiff_t node)
{
    const ptrdiff_t row = node / flow->columns, column = node % flow->columns;
    return (FlowVector){column * FLOW_SPACING, row * FLOW_SPACING};
}

static FlowVector plus(FlowVector a, float scale, FlowVector b)
{
    return (FlowVector){a.x + scale * b.x, a.y + scale * b.y};
}

/* Shares the motion from `from` to `to` among the frames between. The path bends as the motion
 * just before and after the gap says, where both are known. */
static void bridge(const Motion *motion, const Volume *volume, int from, int to)
{
    const Flow own = flow_of(motion, from), whole = flow_of(motion, volume->frames);
    const ptrdiff_t nodes = (ptrdiff_t)whole.columns * whole.rows;
    memcpy(whole.vectors, own.vectors, nodes * sizeof *whole.vectors);
    const bool bends = from > 0 && next_intact(volume, from, -1) == from - 1 &&
                       next_intact(volume, to, 1) == to + 1;
    const float steps = to - from;
#pragma omp parallel for
    for (ptrdiff_t node = 0; node < nodes; node++)
        for (int t = from; t < to; t++) {
            const FlowVector start =
                flow_source(&whole, node_position(&whole, node), (t - from) / steps);
            const FlowVector way = flow_at(&whole, start);
            FlowVector move = {way.x / steps, way.y / steps};
            if (bends) {
                const Flow before = flow_of(motion, from - 1), after = flow_of(motion, to);
                const FlowVector gain = plus(flow_at(&after, plus(start, 1, way)), -1,
                                             flow_at(&before, flow_source(&before, start, 1)));
                move = plus(move, CURVE * (t - from - (steps - 1) / 2) / (steps + 1), gain);
            }
            flow_of(motion, t).vectors[node] = move;
        }
}

/* Lets the motion of flow `known` die away through the flows from there to `end`. */
static void coast(const Motion *motion, int known, int end)
{
    const int direction = end > known ? 1 : -1;
    for (int t = known; t != end; t += direction) {
        const Flow from = flow_of(motion, t), to = flow_of(motion, t + direction);
        for (ptrdiff_t i = 0; i < (ptrdiff_t)from.columns * from.rows; i++)
            to.vectors[i] = plus((FlowVector){0, 0}, COASTING, from.vectors[i]);
    }
}

bool motion_estimate(Motion *motion, const Volume *volume, MotionSearch search, Error *error)
{
    if (search == MOTION_NONE)
        return true;
    const bool is_first = !motion->vectors;
    if (is_first) {
        motion->columns = flow_nodes(volume->width);
        motion->rows = flow_nodes(volume->height);
        /* The flow past the last frame is working space. */
        motion->vectors = memory_zeroed((size_t)motion->columns * motion->rows,
                                        (volume->frames + 1) * sizeof *motion->vectors);
    }
    if (!motion->vectors || !estimate_pairs(motion, volume, search, is_first))
        return fail_memory(error);
    const int first = next_intact(volume, -1, 1), last = next_intact(volume, volume->frames, -1);
    for (int t = first, next; t < last; t = next) {
        next = next_intact(volume, t, 1);
        if (next > t + 1 && (is_first || (REBRIDGE && t >= volume->settled - 1)))
            bridge(motion, volume, t, next);
    }
    if (first < last) {
        coast(motion, first, 0);
        coast(motion, last - 1, volume->frames - 2);
    }
    return true;
}

void motion_free(Motion *motion)
{
    free(motion->vectors);
    *motion = (Motion){0};
}

FlowVector motion_follow(const Motion *motion, const Volume *volume, FlowVector point, int from,
                         int direction)
{
    const float across = 1 << volume->shift_x, down = 1 << volume->shift_y;
    const FlowVector at = {(point.x - PADDING) * across, (point.y - PADDING) * down};
    const Flow flow = flow_of(motion, direction > 0 ? from : from - 1);
    const FlowVector to =
        direction > 0 ? plus(at, 1, flow_at(&flow, at)) : flow_source(&flow, at, 1);
    return (FlowVector){to.x / across + PADDING, to.y / down + PADDING};
}
