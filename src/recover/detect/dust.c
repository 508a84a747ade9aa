/* A speck starts from a pixel that is far brighter or darker than in both neighbouring frames, and
 * takes in the pixels of its own shade around it. Small things that move fast look the same, so a
 * speck must also have an edge all round, and be nowhere near in either neighbour. */
#include "recover/detect/dust.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"
#include "base/memory.h"
#include "recover/detect/view.h"
#include "recover/mask.h"

enum {
    LEAST_SPIKE = 32, /* a power of two */
    NOISE = 3,
    LARGEST_SPECK = 1024, /* pixels */
    MARGIN = 3,           /* of the surroundings that are matched */
    LEAST_REACH = 12,
    MOST_REACH = 32,
    MOST_COMPARED = 96, /* pixels of a speck, and of its surroundings */
};

enum { PLAIN, SEED, TRIED, MEMBER };

typedef struct {
    int x, y;
} Point;

typedef struct {
    Point points[LARGEST_SPECK];
    int size;
    int left, top, right, bottom; /* inclusive */
    int sign, level;              /* 1 for a bright speck, -1 for a dark one */
} Speck;

struct DustFinder {
    int width, height, reach;
    uint8_t *states;
    const uint8_t *before, *view, *after;
    Speck speck;
};

DustFinder *dust_new(int width, int height)
{
    DustFinder *finder = calloc(1, sizeof *finder);
    if (!finder || !(finder->states = memory_alloc((size_t)width, (size_t)height))) {
        free(finder);
        return NULL;
    }
    finder->width = width;
    finder->height = height;
    finder->reach = CLAMP(MAX(width, height) / 20, LEAST_REACH, MOST_REACH);
    return finder;
}

void dust_free(DustFinder *finder)
{
    if (finder)
        free(finder->states);
    free(finder);
}

static void find_seeds(DustFinder *finder)
{
    const uint8_t *before = finder->before, *view = finder->view, *after = finder->after;
    uint8_t *states = finder->states;
    const size_t pixels = (size_t)finder->width * finder->height;
#pragma omp simd
    for (size_t i = 0; i < pixels; i++) {
        const uint8_t a = before[i], b = after[i], own = view[i], low = MIN(a, b), high = MAX(a, b);
        const uint8_t above = MAX(own, high) - high, below = low - MIN(own, low);
        states[i] = (uint8_t)(above | below) >= LEAST_SPIKE ? SEED : PLAIN;
    }
}

/* How far a pixel lies beyond both neighbouring frames, in one direction. */
static int spike(const DustFinder *finder, int at, int sign)
{
    const int own = finder->view[at];
    return MIN(sign * (own - finder->before[at]), sign * (own - finder->after[at]));
}

static bool is_inside(const DustFinder *finder, int x, int y)
{
    return x >= 0 && x < finder->width && y >= 0 && y < finder->height;
}

static void add_point(DustFinder *finder, int x, int y)
{
    Speck *speck = &finder->speck;
    finder->states[y * finder->width + x] = MEMBER;
    speck->points[speck->size++] = (Point){x, y};
    speck->left = MIN(speck->left, x);
    speck->right = MAX(speck->right, x);
    speck->top = MIN(speck->top, y);
    speck->bottom = MAX(speck->bottom, y);
}

/* Moves from a seed on a soft edge to the speck's core. */
static int climb(const DustFinder *finder, int at, int sign)
{
    for (;;) {
        const int x = at % finder->width, y = at / finder->width, start = at;
        for (int row = y - 1; row <= y + 1; row++)
            for (int column = x - 1; column <= x + 1; column++) {
                const int next = row * finder->width + column;
                if (is_inside(finder, column, row) && finder->states[next] == SEED &&
                    sign * finder->view[next] > sign * finder->view[at])
                    at = next;
            }
        if (at == start)
            return at;
    }
}

/* False for an area too large to be dust. */
static bool grow(DustFinder *finder, int core, int sign)
{
    Speck *speck = &finder->speck;
    const int x = core % finder->width, y = core / finder->width;
    speck->size = 0;
    speck->left = speck->right = x;
    speck->top = speck->bottom = y;
    speck->sign = sign;
    speck->level = finder->view[core];
    add_point(finder, x, y);
    const int least = sign * speck->level - spike(finder, core, sign) * 2 / 5;
    for (int i = 0; i < speck->size; i++) {
        const Point point = speck->points[i];
        for (int row = point.y - 1; row <= point.y + 1; row++)
            for (int column = point.x - 1; column <= point.x + 1; column++) {
                const int at = row * finder->width + column;
                if (!is_inside(finder, column, row) || finder->states[at] == MEMBER ||
                    sign * finder->view[at] < least)
                    continue;
                if (speck->size == LARGEST_SPECK || finder->states[at] == TRIED)
                    return false;
                add_point(finder, column, row);
            }
    }
    return true;
}

/* Pixels of the view that are looked for in its neighbours. */
typedef struct {
    int offsets[MOST_COMPARED], count;
} DustProbe;

static DustProbe probe_speck(const DustFinder *finder)
{
    const Speck *speck = &finder->speck;
    DustProbe probe = {.count = MIN(speck->size, MOST_COMPARED)};
    for (int i = 0; i < probe.count; i++) {
        const Point point = speck->points[i * speck->size / probe.count];
        probe.offsets[i] = point.y * finder->width + point.x;
    }
    return probe;
}

/* The two outer rings of the margin, which a soft edge does not reach. */
static DustProbe probe_surroundings(const DustFinder *finder)
{
    const Speck *speck = &finder->speck;
    const int sides = speck->right - speck->left + speck->bottom - speck->top + 4 * MARGIN;
    const int step = CEIL_DIV(4 * sides, MOST_COMPARED);
    DustProbe probe = {.count = 0};
    for (int y = speck->top - MARGIN, met = 0; y <= speck->bottom + MARGIN; y++)
        for (int x = speck->left - MARGIN; x <= speck->right + MARGIN; x++) {
            if (x == speck->left - 1 && y >= speck->top - 1 && y <= speck->bottom + 1)
                x = speck->right + 2;
            if (is_inside(finder, x, y) && met++ % step == 0 && probe.count < MOST_COMPARED)
                probe.offsets[probe.count++] = y * finder->width + x;
        }
    return probe;
}

/* The shifts that keep the speck's margin within the frame, as far as it is so itself. */
typedef struct {
    int left, top, right, bottom;
} Shifts;

static Shifts possible_shifts(const DustFinder *finder)
{
    const Speck *speck = &finder->speck;
    const int reach = finder->reach;
    return (Shifts){-CLAMP(speck->left - MARGIN, 0, reach), -CLAMP(speck->top - MARGIN, 0, reach),
                    CLAMP(finder->width - 1 - speck->right - MARGIN, 0, reach),
                    CLAMP(finder->height - 1 - speck->bottom - MARGIN, 0, reach)};
}

/* Sums of absolute differences, for `count` shifts side by side from `shift`. */
static void mismatches(const uint8_t *view, const uint8_t *other, const DustProbe *probe, int shift,
                       int count, uint16_t *sums)
{
    memset(sums, 0, (size_t)count * sizeof *sums);
    for (int i = 0; i < probe->count; i++) {
        const uint8_t own = view[probe->offsets[i]], *row = other + probe->offsets[i] + shift;
#pragma omp simd
        for (int x = 0; x < count; x++)
            sums[x] += (uint8_t)(MAX(own, row[x]) - MIN(own, row[x]));
    }
}

static int mismatch(const uint8_t *view, const uint8_t *other, const DustProbe *probe, int shift)
{
    int sum = 0;
    for (int i = 0; i < probe->count; i++)
        sum += abs(view[probe->offsets[i]] - other[probe->offsets[i] + shift]);
    return sum;
}

static int best_shift(const DustFinder *finder, const uint8_t *other, const DustProbe *probe,
                      int *cost)
{
    const Shifts shifts = possible_shifts(finder);
    const int count = shifts.right - shifts.left + 1;
    int best = 0;
    *cost = mismatch(finder->view, other, probe, 0);
    /* Rows are tried from the middle outwards, until one is as good as noise allows. */
    for (int i = 0; i <= 2 * finder->reach && *cost > NOISE * probe->count; i++) {
        const int y = i % 2 ? -(i + 1) / 2 : i / 2, first = y * finder->width + shifts.left;
        if (y < shifts.top || y > shifts.bottom)
            continue;
        uint16_t sums[2 * MOST_REACH + 1];
        mismatches(finder->view, other, probe, first, count, sums);
        for (int x = 0; x < count; x++)
            if (sums[x] < *cost) {
                *cost = sums[x];
                best = first + x;
            }
    }
    return best;
}

static int mean_level(const uint8_t *view, int shift, const DustProbe *probe)
{
    int sum = 0;
    for (int i = 0; i < probe->count; i++)
        sum += view[probe->offsets[i] + shift];
    return sum / probe->count;
}

/* Of the places nearby in the other frame that look like the speck, within `tolerance` a pixel, the
 * least mean mismatch of their surroundings; INFINITY if there is none. */
static float likeness_in(const DustFinder *finder, const uint8_t *other, const DustProbe *inner,
                         const DustProbe *outer, int tolerance)
{
    const Shifts shifts = possible_shifts(finder);
    const int count = shifts.right - shifts.left + 1, limit = inner->count * tolerance;
    float least = INFINITY;
    for (int y = shifts.top; y <= shifts.bottom && least > NOISE; y++) {
        const int first = y * finder->width + shifts.left;
        uint16_t sums[2 * MOST_REACH + 1];
        mismatches(finder->view, other, inner, first, count, sums);
        for (int x = 0; x < count; x++)
            if (sums[x] < limit)
                least = fminf(least, (float)mismatch(finder->view, other, outer, first + x) /
                                         (float)outer->count);
    }
    return least;
}

/* The mean step from the speck's border to the pixels two further out. */
static int edge_step(const DustFinder *finder)
{
    static const Point directions[] = {{1, 0}, {-1, 0}, {0, 1}, {0, -1}};
    const Speck *speck = &finder->speck;
    int sum = 0, count = 0;
    for (int i = 0; i < speck->size; i++)
        for (int d = 0; d < COUNT_OF(directions); d++) {
            const Point point = speck->points[i], to = directions[d];
            const int at = point.y * finder->width + point.x, step = to.y * finder->width + to.x;
            if (is_inside(finder, point.x + 2 * to.x, point.y + 2 * to.y) &&
                finder->states[at + step] != MEMBER) {
                sum += speck->sign * (finder->view[at] - finder->view[at + 2 * step]);
                count++;
            }
        }
    return count ? sum / count : 0;
}

/* Whether a good part of the speck has its shade in the other frame too, as a counter's digits do.
 */
static bool overlaps(const DustFinder *finder, const uint8_t *other, const DustProbe *inner)
{
    int shared = 0;
    for (int i = 0; i < inner->count; i++)
        shared += abs(other[inner->offsets[i]] - finder->speck.level) <= NOISE;
    return 5 * shared > inner->count;
}

/* Opaque dirt is all one shade, near black or white, which things in the scene seldom are. */
static bool is_opaque(const DustFinder *finder, const DustProbe *inner)
{
    const int level = finder->speck.level;
    int alike = 0;
    for (int i = 0; i < inner->count; i++)
        alike += abs(finder->view[inner->offsets[i]] - level) <= NOISE;
    return is_extreme((float)level) && alike >= MAX(2, inner->count * 4 / 5);
}

static bool is_dust(const DustFinder *finder)
{
    const int edge = edge_step(finder);
    if (edge < LEAST_SPIKE)
        return false;
    const DustProbe inner = probe_speck(finder), outer = probe_surroundings(finder);
    if (outer.count == 0 ||
        (overlaps(finder, finder->before, &inner) && overlaps(finder, finder->after, &inner)))
        return false;
    const bool opaque = is_opaque(finder, &inner);
    const int level = mean_level(finder->view, 0, &inner);
    const uint8_t *const others[] = {finder->before, finder->after};
    int rough_matches = 0;
    for (int i = 0; i < COUNT_OF(others); i++) {
        int cost;
        const int shift = best_shift(finder, others[i], &outer, &cost);
        const int contrast = finder->speck.sign * (level - mean_level(others[i], shift, &inner));
        const float unrest = (float)cost / (float)outer.count;
        if (contrast < LEAST_SPIKE + (opaque ? 1 : 4) * unrest || 2 * edge < contrast)
            return false;
        /* A thing that moves by itself changes its surroundings, but is in both neighbours. */
        const int tolerance = opaque ? contrast / 8 : contrast * 2 / 5;
        const float excess = likeness_in(finder, others[i], &inner, &outer, tolerance) - 2 * unrest;
        if (excess < contrast / 12.0f)
            return false;
        rough_matches += excess < contrast / 4.0f;
    }
    return rough_matches < COUNT_OF(others);
}

/* Takes in the soft edge too. */
static void mark_speck(DustFinder *finder, Frame *mask)
{
    const Speck *speck = &finder->speck;
    for (int i = 0; i < speck->size; i++) {
        const Point point = speck->points[i];
        const int least = spike(finder, point.y * finder->width + point.x, speck->sign) / 5;
        for (int y = point.y - 1; y <= point.y + 1; y++)
            for (int x = point.x - 1; x <= point.x + 1; x++) {
                const int at = y * finder->width + x;
                if (is_inside(finder, x, y) &&
                    (finder->states[at] == MEMBER ||
                     spike(finder, at, speck->sign) > MAX(least, LEAST_SPIKE / 3)))
                    mask_add_box(mask, x, y, 1, 1);
            }
    }
}

void dust_mark(DustFinder *finder, const Frame *before, const Frame *view, const Frame *after,
               Frame *mask)
{
    if (before->damaged || after->damaged)
        return;
    finder->before = before->data;
    finder->view = view->data;
    finder->after = after->data;
    find_seeds(finder);
    const Speck *speck = &finder->speck;
    const uint8_t *end = finder->states + (size_t)finder->width * finder->height;
    for (uint8_t *seed = finder->states; (seed = memchr(seed, SEED, (size_t)(end - seed)));
         seed++) {
        const int at = (int)(seed - finder->states), sign = spike(finder, at, 1) > 0 ? 1 : -1;
        const int core = climb(finder, at, sign);
        if (spike(finder, core, sign) < LEAST_SPIKE)
            continue;
        if (grow(finder, core, sign) && is_dust(finder))
            mark_speck(finder, mask);
        for (int i = 0; i < speck->size; i++)
            finder->states[speck->points[i].y * finder->width + speck->points[i].x] = TRIED;
    }
}
