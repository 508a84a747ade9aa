/* Dense motion between two pictures, to a fraction of a pixel. Where samples have no weight or no
 * texture, the motion of their surroundings is carried in. Values should span about 0 to 255. */
#ifndef TSVD_RECOVER_FLOW_FLOW_H
#define TSVD_RECOVER_FLOW_FLOW_H

#include "recover/flow/flow_grid.h"
#include "recover/flow/pyramid.h"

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
