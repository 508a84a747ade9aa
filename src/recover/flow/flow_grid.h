/* Dense motion, stored as a grid of vectors. */
#ifndef TSVD_RECOVER_FLOW_FLOW_GRID_H
#define TSVD_RECOVER_FLOW_FLOW_GRID_H

#include <stddef.h>

#include "base/arithmetic.h"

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

#endif
