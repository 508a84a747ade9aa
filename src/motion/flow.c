/* Coarse to fine. At each node the best of a few candidates is refined by Lucas-Kanade steps; then
 * the field is smoothed as far as each node's certainty lets it. */
#include "motion/flow.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "motion/flow_kernels.h"

static const int SEARCH_STEPS = 2; /* of Lucas-Kanade */
static const int REFINE_STEPS = 1;
static const int SMOOTHINGS = 6;             /* in pairs */
static const float SAME_CANDIDATE = 0.5f;    /* pixels */
static const float STILL_PREFERENCE = 1.06f; /* no motion wins up to this ratio of mismatch */
static const float CHANGE_COST = 0.05f;      /* mismatch that a pixel of departure must save */
static const float LEAST_MISMATCH = 1.0f;    /* keeps a perfect match from infinite certainty */
static const float TOLERANCE = 2.0f;         /* of the mismatch: what counts as an outlier */
static const float DAMPING = 2.0f;
static const float STIFFNESS = 50.0f;
static const float EDGE_STEP = 0.5f;         /* pixels: neighbours further apart pull less */
static const float LEAST_BRIGHTENING = 4.0f; /* less is more likely the work of moving objects */

enum { NODE_ARRAYS = 9 };

struct FlowSearch {
    const FlowKernels *kernels;
    ptrdiff_t stride; /* of the node arrays */
    FlowEvidence evidence;
    FlowField smoothed[2];
    float *memory;
    FlowVector *coarse;
    float taper[FLOW_WINDOW];
};

/* The search at one node. */
typedef struct {
    FlowTemplate from;
    const FlowKernels *kernels;
    const PyramidLevel *to;
    float brightening;
    int left, top;
    FlowVector expected, best;
    float best_mismatch, best_cost;
} Match;

static size_t padded_nodes(int width, int height)
{
    return (size_t)(flow_nodes(width) + 2) * (flow_nodes(height) + 2);
}

double flow_search_bytes(int width, int height)
{
    return (double)padded_nodes(width, height) * (NODE_ARRAYS * sizeof(float) + sizeof(FlowVector));
}

FlowSearch *flow_search_new(int width, int height)
{
    FlowSearch *search = calloc(1, sizeof *search);
    if (!search)
        return NULL;
    const size_t nodes = padded_nodes(width, height);
    search->memory = memory_zeroed(nodes, NODE_ARRAYS * sizeof *search->memory);
    search->coarse = memory_alloc(nodes, sizeof *search->coarse);
    if (!search->memory || !search->coarse) {
        flow_search_free(search);
        return NULL;
    }
    search->kernels = flow_kernels();
    search->stride = flow_nodes(width) + 2;
    FlowEvidence *e = &search->evidence;
    float **arrays[NODE_ARRAYS] = {&e->motion.x,
                                   &e->motion.y,
                                   &e->xx,
                                   &e->xy,
                                   &e->yy,
                                   &search->smoothed[0].x,
                                   &search->smoothed[0].y,
                                   &search->smoothed[1].x,
                                   &search->smoothed[1].y};
    for (int i = 0; i < NODE_ARRAYS; i++)
        *arrays[i] = search->memory + i * nodes + search->stride + 1;
    for (int i = 0; i < FLOW_WINDOW; i++)
        search->taper[i] = sinf((float)M_PI * (i + 0.5f) / FLOW_WINDOW);
    return search;
}

void flow_search_free(FlowSearch *search)
{
    if (!search)
        return;
    free(search->memory);
    free(search->coarse);
    free(search);
}

static inline FlowWindow window_at(const PyramidLevel *level, float x, float y)
{
    enum { REACH = PYRAMID_BORDER - 1 };
    x = CLAMP(x + REACH, 0, level->width + 2 * REACH - FLOW_WINDOW);
    y = CLAMP(y + REACH, 0, level->height + 2 * REACH - FLOW_WINDOW);
    const ptrdiff_t at = ((int)y - REACH) * level->stride + (int)x - REACH;
    return (FlowWindow){level->values + at, level->weights + at, level->stride, x - (int)x,
                        y - (int)y};
}

static inline FlowWindow moved_window(const Match *match, FlowVector motion)
{
    return window_at(match->to, match->left + motion.x, match->top + motion.y);
}

static inline float distance(FlowVector a, FlowVector b)
{
    return fabsf(a.x - b.x) + fabsf(a.y - b.y);
}

static inline FlowVector field_at(FlowField field, ptrdiff_t node)
{
    return (FlowVector){field.x[node], field.y[node]};
}

static float mismatch_at(const Match *match, FlowVector motion)
{
    const FlowWindow window = moved_window(match, motion);
    return match->kernels->mismatch(&match->from, &window, match->brightening);
}

static void start_match(const FlowSearch *search, const PyramidLevel *from, int column, int row,
                        FlowVector expected, Match *match)
{
    match->left = column * FLOW_SPACING - FLOW_WINDOW / 2;
    match->top = row * FLOW_SPACING - FLOW_WINDOW / 2;
    const FlowWindow own = window_at(from, match->left, match->top);
    const FlowWindow other =
        moved_window(match, (FlowVector){expected.x + 0.5f, expected.y + 0.5f});
    search->kernels->cut_template(&own, &other, search->taper, &match->from);
    match->expected = match->best = expected;
    match->best_cost = match->best_mismatch = mismatch_at(match, expected);
}

static inline void try_candidate(Match *match, FlowVector motion)
{
    const float departure = distance(motion, match->expected);
    if (departure < SAME_CANDIDATE || distance(motion, match->best) < SAME_CANDIDATE)
        return;
    const float mismatch = mismatch_at(match, motion);
    const float cost = mismatch + CHANGE_COST * departure * (1 + mismatch);
    if (cost < match->best_cost) {
        match->best = motion;
        match->best_mismatch = mismatch;
        match->best_cost = cost;
    }
}

/* The coarser level's nodes nearby, the nodes already done, and no motion. */
static void try_neighbours(const FlowSearch *search, const Flow *coarse, int column, int row,
                           Match *match)
{
    const ptrdiff_t node = row * search->stride + column;
    try_candidate(match, (FlowVector){0, 0});
    if (column > 0)
        try_candidate(match, field_at(search->evidence.motion, node - 1));
    if (row > 0)
        try_candidate(match, field_at(search->evidence.motion, node - search->stride));
    for (int i = 0; i < 4; i++) {
        const int x = CLAMP((column + (i & 1 ? 2 : -1)) / 2, 0, coarse->columns - 1);
        const int y = CLAMP((row + (i & 2 ? 2 : -1)) / 2, 0, coarse->rows - 1);
        try_candidate(match, coarse->vectors[(ptrdiff_t)y * coarse->columns + x]);
    }
}

static void finish_match(const Match *match, int steps, const FlowEvidence *evidence,
                         ptrdiff_t node)
{
    const float noise = match->best_mismatch + LEAST_MISMATCH;
    const float damping = DAMPING * noise * noise, certainty = 1 / (noise * noise);
    const FlowVector still = {0, 0};
    FlowVector motion = match->best;
    FlowEquations e = {0};
    for (int i = 0; i < steps; i++) {
        const FlowWindow window = moved_window(match, motion);
        e = match->kernels->equations(&match->from, &window, match->brightening, TOLERANCE * noise);
        const float xx = e.xx + damping, yy = e.yy + damping;
        const float determinant = MAX(xx * yy - e.xy * e.xy, damping * damping);
        const float step_x = (e.xy * e.y - yy * e.x) / determinant;
        const float step_y = (e.xy * e.x - xx * e.y) / determinant;
        motion.x += CLAMP(step_x, -1, 1);
        motion.y += CLAMP(step_y, -1, 1);
    }
    const float unmoved = mismatch_at(match, still) / STILL_PREFERENCE;
    if (unmoved < match->best_mismatch && unmoved < mismatch_at(match, motion))
        motion = still;
    evidence->motion.x[node] = motion.x;
    evidence->motion.y[node] = motion.y;
    evidence->xx[node] = e.xx * certainty;
    evidence->xy[node] = e.xy * certainty;
    evidence->yy[node] = e.yy * certainty;
}

static void repeat_edges(float *nodes, ptrdiff_t stride, const Flow *shape)
{
    for (int row = 0; row < shape->rows; row++) {
        nodes[row * stride - 1] = nodes[row * stride];
        nodes[row * stride + shape->columns] = nodes[row * stride + shape->columns - 1];
    }
    float *last = nodes + (shape->rows - 1) * stride;
    memcpy(nodes - stride, nodes, shape->columns * sizeof *nodes);
    memcpy(last + stride, last, shape->columns * sizeof *nodes);
}

static void smooth(const FlowSearch *search, Flow *flow)
{
    const ptrdiff_t stride = search->stride;
    FlowField from = search->evidence.motion;
    for (int pass = 0; pass < SMOOTHINGS; pass++) {
        const FlowField to = search->smoothed[pass % 2];
        repeat_edges(from.x, stride, flow);
        repeat_edges(from.y, stride, flow);
        for (int row = 0; row < flow->rows; row++)
            search->kernels->relax(&search->evidence, from, stride, row * stride, flow->columns,
                                   STIFFNESS, EDGE_STEP, to);
        from = to;
    }
    for (int row = 0; row < flow->rows; row++)
        for (int column = 0; column < flow->columns; column++)
            flow->vectors[(ptrdiff_t)row * flow->columns + column] =
                field_at(from, row * stride + column);
}

/* The change of the whole picture, as in a fade or a flash, once `motion` is allowed for. Its nodes
 * lie `spread` times as far apart as usual. */
static float brightening(const PyramidLevel *from, const PyramidLevel *to, const Flow *motion,
                         int spread)
{
    double total = 0, weights = 1;
    for (int y = 0; y < from->height; y += FLOW_SPACING)
        for (int x = 0; x < from->width; x += FLOW_SPACING) {
            const int row = MIN(y / FLOW_SPACING / spread, motion->rows - 1);
            const int column = MIN(x / FLOW_SPACING / spread, motion->columns - 1);
            const FlowVector move = motion->vectors[(ptrdiff_t)row * motion->columns + column];
            const FlowWindow a = window_at(from, x, y);
            const FlowWindow b = window_at(to, x + move.x + 0.5f, y + move.y + 0.5f);
            const float weight = *a.weights * *b.weights;
            total += weight * (*b.values - *a.values);
            weights += weight;
        }
    return fabs(total / weights) > LEAST_BRIGHTENING ? total / weights : 0;
}

static FlowVector from_coarse(const Flow *coarse, int column, int row)
{
    return flow_at(coarse, (FlowVector){column * FLOW_SPACING / 2.0f, row * FLOW_SPACING / 2.0f});
}

static void search_level(FlowSearch *search, const PyramidLevel *from, const PyramidLevel *to,
                         const Flow *coarse, Flow *flow)
{
    Match match = {
        .kernels = search->kernels, .to = to, .brightening = brightening(from, to, coarse, 2)};
    for (int row = 0; row < flow->rows; row++)
        for (int column = 0; column < flow->columns; column++) {
            start_match(search, from, column, row, from_coarse(coarse, column, row), &match);
            try_neighbours(search, coarse, column, row, &match);
            finish_match(&match, SEARCH_STEPS, &search->evidence, row * search->stride + column);
        }
    smooth(search, flow);
}

static void stretch(const Flow *coarse, Flow *flow)
{
    for (int row = 0; row < flow->rows; row++)
        for (int column = 0; column < flow->columns; column++)
            flow->vectors[(ptrdiff_t)row * flow->columns + column] =
                from_coarse(coarse, column, row);
}

void flow_estimate(FlowSearch *search, const Pyramid *from, const Pyramid *to, int finest,
                   Flow *flow)
{
    /* The coarser level's nodes, with their motion in the pixels of the finer one. */
    Flow coarse = {2, 2, memset(search->coarse, 0, 4 * sizeof *search->coarse)};
    for (int level = from->count - 1; level >= 0; level--) {
        flow->columns = flow_nodes(from->levels[level].width);
        flow->rows = flow_nodes(from->levels[level].height);
        if (level >= finest || level == from->count - 1)
            search_level(search, &from->levels[level], &to->levels[level], &coarse, flow);
        else
            stretch(&coarse, flow);
        coarse.columns = flow->columns;
        coarse.rows = flow->rows;
        for (ptrdiff_t i = 0; level > 0 && i < (ptrdiff_t)flow->rows * flow->columns; i++)
            coarse.vectors[i] = (FlowVector){2 * flow->vectors[i].x, 2 * flow->vectors[i].y};
    }
}

void flow_refine(FlowSearch *search, const Pyramid *from, const Pyramid *to, Flow *flow)
{
    Match match = {.kernels = search->kernels,
                   .to = to->levels,
                   .brightening = brightening(from->levels, to->levels, flow, 1)};
    for (int row = 0; row < flow->rows; row++)
        for (int column = 0; column < flow->columns; column++) {
            start_match(search, from->levels, column, row,
                        flow->vectors[(ptrdiff_t)row * flow->columns + column], &match);
            finish_match(&match, REFINE_STEPS, &search->evidence, row * search->stride + column);
        }
    smooth(search, flow);
}
