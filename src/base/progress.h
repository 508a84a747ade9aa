/* Divides the piece of work in hand (see notice.h) among a method's passes and loops. */
#ifndef TSVD_BASE_PROGRESS_H
#define TSVD_BASE_PROGRESS_H

#include <stdatomic.h>

/* A part of the piece, in shares of it. Work on an empty stretch, such as {0}, shows nothing. */
typedef struct {
    double from, to;
} Stretch;

#define WHOLE_PIECE ((Stretch){0, 1})

/* `from` and `to` are shares of the stretch. */
Stretch stretch_part(Stretch stretch, double from, double to);
void stretch_finish(Stretch stretch);

/* Counts the items of a loop, from any thread. Set the first two fields. */
typedef struct {
    Stretch stretch;
    double items;
    atomic_int done;
} Tally;

void tally_count(Tally *tally);
/* For an item that takes as long as several. */
void tally_count_as(Tally *tally, int items);

/* For passes whose number is not known. Set the first two fields. */
typedef struct {
    Stretch stretch;
    double expected_cost, cost;
} Forecast;

/* The stretch of the next pass. Passes beyond the forecast get ever shorter ones. */
Stretch forecast_next(Forecast *forecast, double cost);

#endif
