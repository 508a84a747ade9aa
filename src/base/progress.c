#include "base/progress.h"

#include "base/notice.h"

/* Of a forecast's stretch: what is handed out in proportion to cost. */
static const double EVEN_SHARE = 0.75;

Stretch stretch_part(Stretch stretch, double from, double to)
{
    const double length = stretch.to - stretch.from;
    return (Stretch){stretch.from + from * length, stretch.from + to * length};
}

void stretch_finish(Stretch stretch)
{
    if (stretch.to > stretch.from)
        notice_within(stretch.to);
}

void tally_count(Tally *tally)
{
    tally_count_as(tally, 1);
}

void tally_count_as(Tally *tally, int items)
{
    stretch_finish(stretch_part(tally->stretch, 0, (tally->done += items) / tally->items));
}

/* A straight line that bends smoothly into a hyperbola, which never reaches 1. */
static double forecast_share(const Forecast *forecast)
{
    const double share = forecast->cost / forecast->expected_cost, rest = 1 - EVEN_SHARE;
    return share <= EVEN_SHARE ? share : 1 - rest * rest / (rest + share - EVEN_SHARE);
}

Stretch forecast_next(Forecast *forecast, double cost)
{
    const double from = forecast_share(forecast);
    forecast->cost += cost;
    return stretch_part(forecast->stretch, from, forecast_share(forecast));
}
