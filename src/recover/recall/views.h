/* Frames that may show what is hidden in others, each with a coarse map of what it hides itself. */
#ifndef TSVD_RECOVER_RECALL_VIEWS_H
#define TSVD_RECOVER_RECALL_VIEWS_H

#include "frame/frame.h"

enum {
    VIEW_CELL = 8,  /* pixels on a side */
    MOST_VIEWS = 4, /* kept on either side of a window */
    /* A hole is long where it also hides so many frames before and after. */
    LONG_HOLE = 3,
};

typedef struct {
    Frame *frame, *mask;
    Frame *cells;     /* see view_cells() */
    int64_t position; /* in the stream */
} CleanView;

/* In order of time. Starts as {0}, and owns its views. */
typedef struct {
    CleanView items[MOST_VIEWS];
    int count;
} CleanViews;

/* A mask with a sample for each cell: missing where much of the cell's first plane is. NULL where
 * memory runs out. */
Frame *view_cells(const Frame *mask);

void view_free(CleanView *view);
/* Frees the views that lie before `position`. */
void views_drop_before(CleanViews *views, int64_t position);

#endif
