/* Coarse to fine. At each node the best of a few candidates is refined by Lucas-Kanade steps; then
 * the field is smoothed as far as each node's certainty lets it. */
#include "motion/flow.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "motion/flow_kernels.h"

static const int REFINEMENTS = 2;
static const int SMOOTHINGS = 4;
static const float TAPER_POWER = 1.0f;
static const float SAME_CANDIDATE = 0.5f;   /* pixels */
static const float STILL_PREFERENCE = 1.1f; /* no motion wins up to this ratio of mismatch */
static const float CHANGE_COST = 0.05f;     /* mismatch that a pixel of departure must save */
static const float LEAST_MISMATCH = 0.5f;   /* keeps a perfect match from infinite certainty */
static const float TOLERANCE = 2.0f;        /* of the mismatch: what counts as an outlier */
static const float DAMPING = 2.0f;
static const float SMOOTHNESS = 100.0f;
static const float EDGE_STEP = 0.5f; /* pixels: neighbours further apart pull less */

/* What one node's own window says: a motion, and the inverse of its covariance. */
typedef struct {
    FlowVector motion;
    float xx, xy, yy;
} Evidence;

struct FlowSearch {
    const FlowKernels *kernels;
    Evidence *evidence;
    FlowVector *coarse;
    float taper[FLOW_WINDOW];
};

/* The search at one node. */
typedef struct {
    const FlowKernels *kernels;
    const PyramidLevel *to;
    float brightening;
    int left, top;
    FlowVector expected, best;
    float best_mismatch, best_cost;
    FlowTemplate from;
} Match;

static size_t node_count(int width, int height)
{
    return (size_t)flow_nodes(width) * flow_nodes(height);
}

double flow_search_bytes(int width, int height)
{
    return (double)node_count(width, height) * (sizeof(Evidence) + sizeof(FlowVector));
}

FlowSearch *flow_search_new(int width, int height)
{
    FlowSearch *search = calloc(1, sizeof *search);
    if (!search)
        return NULL;
    search->kernels = flow_kernels();
    search->evidence = memory_alloc(node_count(width, height), sizeof *search->evidence);
    search->coarse = memory_alloc(node_count(width, height), sizeof *search->coarse);
    for (int i = 0; i < FLOW_WINDOW; i++)
        search->taper[i] = powf(sinf((float)M_PI * (i + 0.5f) / FLOW_WINDOW), TAPER_POWER);
    if (search->evidence && search->coarse)
        return search;
    flow_search_free(search);
    return NULL;
}

void flow_search_free(FlowSearch *search)
{
    if (!search)
        return;
    free(search->evidence);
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

static float mismatch_at(const Match *match, FlowVector motion)
{
    const FlowWindow window = moved_window(match, motion);
    return match->kernels->mismatch(&match->from, &window, match->brightening);
}

static void try_candidate(Match *match, FlowVector motion)
{
    const float departure = distance(motion, match->expected);
    if (departure < SAME_CANDIDATE || distance(motion, match->best) < SAME_CANDIDATE)
        return;
    const float mismatch = mismatch_at(match, motion);
    const float cost = mismatch * (1 + CHANGE_COST * departure) + CHANGE_COST * departure;
    if (cost < match->best_cost) {
        match->best = motion;
        match->best_mismatch = mismatch;
        match->best_cost = cost;
    }
}

static Evidence refine(const Match *match)
{
    const float noise = match->best_mismatch + LEAST_MISMATCH;
    const float damping = DAMPING * noise * noise;
    FlowVector motion = match->best;
    FlowEquations e = {0};
    for (int i = 0; i < REFINEMENTS; i++) {
        const FlowWindow window = moved_window(match, motion);
        e = match->kernels->equations(&match->from, &window, match->brightening, TOLERANCE * noise);
        const float xx = e.xx + damping, yy = e.yy + damping;
        const float determinant = MAX(xx * yy - e.xy * e.xy, damping * damping);
        const float step_x = (e.xy * e.y - yy * e.x) / determinant;
        const float step_y = (e.xy * e.x - xx * e.y) / determinant;
        motion.x += CLAMP(step_x, -1, 1);
        motion.y += CLAMP(step_y, -1, 1);
    }
    const float certainty = 1 / (noise * noise);
    return (Evidence){motion, e.xx * certainty, e.xy * certainty, e.yy * certainty};
}

/* Candidates are the coarser level's motion here and nearby, the nodes already done, and none. */
static void match_node(FlowSearch *search, Match *match, const Flow *coarse, int columns,
                       int column, int row)
{
    Evidence *evidence = search->evidence + (ptrdiff_t)row * columns + column;
    const FlowVector centre = {column * FLOW_SPACING / 2.0f, row * FLOW_SPACING / 2.0f};
    match->expected = match->best = flow_at(coarse, centre);
    match->best_cost = match->best_mismatch = mismatch_at(match, match->best);
    try_candidate(match, (FlowVector){0, 0});
    if (column > 0)
        try_candidate(match, evidence[-1].motion);
    if (row > 0)
        try_candidate(match, evidence[-columns].motion);
    for (int i = 0; i < 4; i++) {
        const int x = CLAMP((column + (i & 1 ? 2 : -1)) / 2, 0, coarse->columns - 1);
        const int y = CLAMP((row + (i & 2 ? 2 : -1)) / 2, 0, coarse->rows - 1);
        try_candidate(match, coarse->vectors[(ptrdiff_t)y * coarse->columns + x]);
    }
    *evidence = refine(match);
    if (STILL_PREFERENCE > 0 && mismatch_at(match, (FlowVector){0, 0}) <
                                    STILL_PREFERENCE * mismatch_at(match, evidence->motion))
        evidence->motion = (FlowVector){0, 0};
}

static void smooth_node(const Evidence *e, Flow *flow, int column, int row)
{
    FlowVector *node = flow->vectors + (ptrdiff_t)row * flow->columns + column;
    const FlowVector neighbours[] = {node[column > 0 ? -1 : 1],
                                     node[column + 1 < flow->columns ? 1 : -1],
                                     node[row > 0 ? -flow->columns : flow->columns],
                                     node[row + 1 < flow->rows ? flow->columns : -flow->columns]};
    float pull = 0, x = 0, y = 0;
    for (int i = 0; i < COUNT_OF(neighbours); i++) {
        const float weight = SMOOTHNESS * EDGE_STEP / (EDGE_STEP + distance(neighbours[i], *node));
        pull += weight;
        x += weight * (neighbours[i].x - e->motion.x);
        y += weight * (neighbours[i].y - e->motion.y);
    }
    const float xx = e->xx + pull, yy = e->yy + pull;
    const float inverse = 1 / MAX(xx * yy - e->xy * e->xy, pull * pull);
    *node = (FlowVector){e->motion.x + (yy * x - e->xy * y) * inverse,
                         e->motion.y + (xx * y - e->xy * x) * inverse};
}

static void smooth(const Evidence *evidence, Flow *flow)
{
    for (ptrdiff_t i = 0; i < (ptrdiff_t)flow->rows * flow->columns; i++)
        flow->vectors[i] = evidence[i].motion;
    for (int pass = 0; pass < 2 * SMOOTHINGS; pass++)
        for (int row = 0; row < flow->rows; row++)
            for (int column = (row + pass) % 2; column < flow->columns; column += 2)
                smooth_node(evidence + (ptrdiff_t)row * flow->columns + column, flow, column, row);
}

/* The mean change of the picture, as in a fade or a flash, once `motion` is allowed for. */
static float brightening(const PyramidLevel *from, const PyramidLevel *to, const Flow *motion)
{
    double total = 0, weights = 1;
    for (int row = 0; row * FLOW_SPACING < from->height; row++)
        for (int column = 0; column * FLOW_SPACING < from->width; column++) {
            const int x = column * FLOW_SPACING, y = row * FLOW_SPACING;
            const FlowVector move = flow_at(motion, (FlowVector){x / 2.0f, y / 2.0f});
            const FlowWindow a = window_at(from, x, y);
            const FlowWindow b = window_at(to, x + move.x + 0.5f, y + move.y + 0.5f);
            const float change = *b.values - *a.values, weight = *a.weights * *b.weights;
            total += weight * change;
            weights += weight;
        }
    /* Anything smaller is more likely the work of moving objects. */
    const float LEAST_CHANGE = 4;
    return fabs(total / weights) > LEAST_CHANGE ? total / weights : 0;
}

static void estimate_level(FlowSearch *search, const PyramidLevel *from, const PyramidLevel *to,
                           const Flow *coarse, Flow *flow)
{
    Match match = {
        .kernels = search->kernels, .to = to, .brightening = brightening(from, to, coarse)};
    flow->columns = flow_nodes(from->width);
    flow->rows = flow_nodes(from->height);
    for (int row = 0; row < flow->rows; row++)
        for (int column = 0; column < flow->columns; column++) {
            match.left = column * FLOW_SPACING - FLOW_WINDOW / 2;
            match.top = row * FLOW_SPACING - FLOW_WINDOW / 2;
            const FlowWindow window = window_at(from, match.left, match.top);
            search->kernels->cut_template(&window, search->taper, &match.from);
            match_node(search, &match, coarse, flow->columns, column, row);
        }
    smooth(search->evidence, flow);
}

void flow_estimate(FlowSearch *search, const Pyramid *from, const Pyramid *to, Flow *flow)
{
    /* The coarser level's nodes, with their motion in the pixels of the finer one. */
    Flow coarse = {2, 2, memset(search->coarse, 0, 4 * sizeof *search->coarse)};
    for (int level = from->count - 1; level > 0; level--) {
        estimate_level(search, &from->levels[level], &to->levels[level], &coarse, flow);
        coarse.columns = flow->columns;
        coarse.rows = flow->rows;
        for (ptrdiff_t i = 0; i < (ptrdiff_t)flow->rows * flow->columns; i++)
            coarse.vectors[i] = (FlowVector){2 * flow->vectors[i].x, 2 * flow->vectors[i].y};
    }
    estimate_level(search, &from->levels[0], &to->levels[0], &coarse, flow);
}
