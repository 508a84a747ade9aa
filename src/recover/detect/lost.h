/* Finds black and frozen frames that stand in for lost ones. Views are 8-bit gray frames. */
#ifndef TSVD_RECOVER_DETECT_LOST_H
#define TSVD_RECOVER_DETECT_LOST_H

#include "frame/frame.h"

/* A longer run is taken to be meant. Two more frames tell how the picture goes on. */
enum { LOST_LONGEST_RUN = 22, LOST_DELAY = LOST_LONGEST_RUN + 1 };

typedef struct LostFinder LostFinder;

/* NULL where memory runs out. */
LostFinder *lost_new(void);
void lost_free(LostFinder *finder);

/* `before` is the view observed last, or NULL. At most LOST_DELAY + 1 views may be undecided. */
void lost_observe(LostFinder *finder, const Frame *view, const Frame *before);
/* Whether the oldest undecided frame is lost. `ended`: no view is still to come. */
bool lost_decide(LostFinder *finder, bool ended);

/* Dark and flat all but everywhere. */
bool view_is_black(const Frame *view);

#endif
