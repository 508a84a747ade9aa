/* Both tests go by luma, as chroma bleeds across the edge of a thin stroke. */
#include "recover/overlay/opaque.h"

enum { LEVELS = UINT8_MAX + 1, LIKENESS = 16 /* levels */ };

static const float CORE_SHARE = 0.4f;        /* of the pixels of one side */
static const float LEAST_VARIETY = 0.75f;    /* of what is expected */
static const float LEAST_SCENE_RATIO = 0.2f; /* of the outer side's likeness to the inner's */

typedef struct {
    int counts[LEVELS], total;
} LumaHistogram;

static void count_pixel(const PatchSamples *samples, int at, LumaHistogram *histogram)
{
    for (int t = 0; t < samples->count; t++)
        histogram->counts[patch_channel(samples->shape, samples->patches[t], 0)[at]]++;
    histogram->total += samples->count;
}

static void count_sides(const PatchSamples *samples, const EdgePair *pairs, int count,
                        LumaHistogram *inner, LumaHistogram *outer)
{
    for (int i = 0; i < count; i++) {
        count_pixel(samples, pairs[i].inner, inner);
        count_pixel(samples, pairs[i].outer, outer);
    }
}

/* The fewest neighbouring levels that hold the core. */
static int core_width(const LumaHistogram *histogram)
{
    int width = LEVELS;
    for (int low = 0, high = 0, held = 0; high < LEVELS; high++)
        for (held += histogram->counts[high]; low <= high && held >= CORE_SHARE * histogram->total;
             held -= histogram->counts[low++])
            width = MIN(width, high - low + 1);
    return width;
}

bool opaque_is_inside(const PatchSamples *samples, const EdgePair *pairs, int count, float kept)
{
    LumaHistogram inner = {0}, outer = {0};
    count_sides(samples, pairs, count, &inner, &outer);
    return core_width(&inner) < LEAST_VARIETY * kept * (core_width(&outer) - 1);
}

/* The number of ways to pick a pixel from each, such that the two are alike. */
static double likeness(const LumaHistogram *a, const LumaHistogram *b)
{
    double sum = 0;
    for (int i = 0; i < LEVELS; i++)
        for (int j = MAX(i - LIKENESS, 0); j < MIN(i + LIKENESS + 1, LEVELS); j++)
            sum += (double)a->counts[i] * b->counts[j];
    return sum;
}

bool opaque_is_outside(const PatchSamples *samples, const EdgePair *pairs, int count)
{
    const PatchShape *shape = samples->shape;
    LumaHistogram inner = {0}, outer = {0}, margin = {0};
    count_sides(samples, pairs, count, &inner, &outer);
    for (int at = 0; at < shape->pixels; at++)
        if (!area_holds(shape->box, at % shape->width, at / shape->width))
            count_pixel(samples, at, &margin);
    return likeness(&outer, &margin) < LEAST_SCENE_RATIO * likeness(&inner, &margin);
}
