/* Fills long holes, such as a caption over a still shot, from the last and the next frame that show
 * them, however far off those are. It works on top of a method's own fill. */
#ifndef TSVD_RECOVER_RECALL_RECALL_H
#define TSVD_RECOVER_RECALL_RECALL_H

#include "base/progress.h"
#include "recover/recall/scout.h"

/* Starts as {0}, apart from the scout. */
typedef struct {
    CleanViews past;
    Scout scout;
} Recall;

/* Consecutive frames, filled up to `end`. Those from `first` to `end` are to be improved. */
typedef struct {
    const Clip *frames, *masks;
    int first, end;
    int64_t position; /* of frames[0] in the stream */
    Stretch progress;
} RecallWindow;

/* Bytes held from window to window, and more at the peak of improving so many frames. */
double recall_kept_bytes(const FrameLayout *layout);
double recall_working_bytes(const FrameLayout *layout, int frames);

/* Call it for the windows of a stream in order. Each needs over LONG_HOLE frames before `first`. */
bool recall_improve(Recall *recall, const RecallWindow *window, Error *error);
void recall_clear(Recall *recall);

#endif
