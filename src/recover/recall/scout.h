/* Runs ahead of the repair through a second copy of the stream, and keeps the frames at which long
 * holes end. */
#ifndef TSVD_RECOVER_RECALL_SCOUT_H
#define TSVD_RECOVER_RECALL_SCOUT_H

#include "recover/recall/views.h"

enum { SCOUT_REACH = 900 }; /* frames */

/* Gives the stream's frames and masks again from its start, then NULL. The caller owns them. */
typedef struct {
    bool (*read)(void *context, Frame **frame, Frame **mask,
                 Error *error); /* NULL: there is none */
    void *context;
} ScoutReader;

/* Starts with the reader and the position of the stream's first frame. */
typedef struct {
    ScoutReader reader;
    int64_t position; /* of the next frame to read */
    Frame *runs;      /* for each cell, how many frames in a row have hidden it */
    CleanViews views;
} Scout;

/* Leaves in `views` only frames from `position` on, and reads on until they show all the cells that
 * are missing in `wanted`, as far as room and reach allow. Changes `wanted`. */
bool scout_look(Scout *scout, int64_t position, Frame *wanted, Error *error);
void scout_clear(Scout *scout);

#endif
