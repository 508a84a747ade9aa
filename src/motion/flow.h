/* Dense motion between two pictures, to a fraction of a pixel. Where samples have no weight or no
 * texture, the motion of their surroundings is carried in. Values should span about 0 to 255. */
#ifndef TSVD_MOTION_FLOW_H
#define TSVD_MOTION_FLOW_H

#include "base/arithmetic.h"
#include "motion/pyramid.h"

enum { FLOW_SPACING = 8 };

typedef struct {
    float x, y;
} FlowVector;

/* Where the content at every FLOW_SPACING-th pixel of one picture lies in the next. */
typedef struct {
    int columns, rows;
    FlowVector *vectors;
} Flow;

/* Nodes along a side of so many pixels: at least two. */
static inline int flow_nodes(int pixels)
{
    return CEIL_DIV(pixels, FLOW_SPACING) + 1;
}

static inline FlowVector *flow_node(const Flow *flow, int column, int row)
{
    return flow->vectors + (ptrdiff_t)row * flow->columns + column;
}

/* Interpolated, and constant beyond the edges. */
static inline FlowVector flow_at(const Flow *flow, FlowVector point)
{
    const float u = CLAMP(point.x / FLOW_SPACING, 0, flow->columns - 1);
    const float v = CLAMP(point.y / FLOW_SPACING, 0, flow->rows - 1);
    const int column = MIN((int)u, flow->columns - 2), row = MIN((int)v, flow->rows - 2);
    const float right = u - column, left = 1 - right, down = v - row, up = 1 - down;
    const FlowVector *a = flow_node(flow, column, row), *b = a + flow->columns;
    return (FlowVector){
        up * (left * a[0].x + right * a[1].x) + down * (left * b[0].x + right * b[1].x),
        up * (left * a[0].y + right * a[1].y) + down * (left * b[0].y + right * b[1].y)};
}

/* The point of the first picture that reaches `point` after `share` of its motion. */
static inline FlowVector flow_source(const Flow *flow, FlowVector point, float share)
{
    FlowVector source = point;
    for (int i = 0; i < 2; i++) {
        const FlowVector move = flow_at(flow, source);
        source = (FlowVector){point.x - share * move.x, point.y - share * move.y};
    }
    return source;
}

/* Working memory for pictures of one size, for one thread. */
typedef struct FlowSearch FlowSearch;

double flow_search_bytes(int width, int height);
/* NULL where memory runs out. */
FlowSearch *flow_search_new(int width, int height);
void flow_search_free(FlowSearch *search);

typedef enum {
    FLOW_ROUGH, /* at half the size, for a quarter of the cost */
    FLOW_FULL,
    FLOW_THOROUGH, /* for pictures that lie some frames apart */
} FlowEffort;

/* `flow` has flow_nodes() of the pictures' width and height. */
void flow_estimate(FlowSearch *search, const Pyramid *from, const Pyramid *to, FlowEffort effort,
                   Flow *flow);

/* Turns a flow into the motion of what passes each node halfway between the two pictures. `hint`,
 * times `hint_scale`, is the motion to expect; it may be NULL. */
void flow_centre(FlowSearch *search, const Pyramid *from, const Pyramid *to, const Flow *hint,
                 float hint_scale, Flow *flow);

/* Improves a flow that is nearly right. Needs only the pyramids' first level. */
void flow_refine(FlowSearch *search, const Pyramid *from, const Pyramid *to, Flow *flow);

#endif
