/* 1. Shrink each frame to a grid of means.
 * 2. Match patches of that in the grid before, by their shapes and whatever their brightness.
 * 3. A robust line through the pairs of their means is the change of light (line_fit.h).
 * 4. If the lines explain enough of the differences, chain them. The frame of most contrast is
 *    coded as it is. */
#include "codec/block/lighting_fit.h"

#include <math.h>

#include "base/arithmetic.h"
#include "base/limits.h"
#include "base/memory.h"
#include "recover/line_fit.h"

enum {
    GRID_SIDE = 64,
    LEAST_CELL = 4,
    MOST_CELL = CEIL_DIV(LIMIT_SIDE, GRID_SIDE),
    MOST_CELL_ROWS = 8, /* that are read */
    PATCH_REACH = 1,    /* in cells around its centre, of a patch's mean */
    MATCH_REACH = 2,    /* and of its shape */
    SEARCH_REACH = 3,
};

/* Another place must match this much better than a patch's own. */
#define STILL_BIAS 0.5f
/* Dimmer frames are mostly rounding noise, which must not be raised further. */
#define LEAST_GAIN 0.125
/* Lighting pays if it leaves less than this share of the differences, and takes off this much
 * more, in coded units. Slighter changes are mostly those of the scene. */
#define PAYING_SHARE 0.9
#define LEAST_SAVING 0.01

typedef struct {
    int columns, rows;
    float means[GRID_SIDE][GRID_SIDE]; /* in coded units */
} LightGrid;

typedef struct {
    LineFit line;
    double plain, relit; /* mean differences of the patches, without and with the line */
} LightChange;

static void shrink_frame(const SampleMap *map, const Frame *frame, LightGrid *grid)
{
    const FrameLayout *layout = &frame->layout;
    const int cell = MAX(CEIL_DIV(MAX(layout->width, layout->height), GRID_SIDE), LEAST_CELL);
    const int rows = MIN(cell, MOST_CELL_ROWS), green = layout->model == COLOUR_RGB;
    grid->columns = layout->width / cell;
    grid->rows = layout->height / cell;
    for (int y = 0; y < grid->rows; y++)
        for (int x = 0; x < grid->columns; x++) {
            float sum = 0, run[MOST_CELL];
            for (int row = 0; row < rows; row++) {
                const int at = y * cell + row * cell / rows;
                frame_read_floats(frame, sample_offset(layout, green, x * cell, at), (size_t)cell,
                                  run);
#pragma omp simd reduction(+ : sum)
                for (int i = 0; i < cell; i++)
                    sum += run[i];
            }
            grid->means[y][x] = (float)((sum / (float)(rows * cell) - map->offset) / map->unit);
        }
}

static float patch_mean(const float *centre)
{
    enum { SIDE = 2 * PATCH_REACH + 1 };
    float sum = 0;
    for (int y = -PATCH_REACH; y <= PATCH_REACH; y++)
        for (int x = -PATCH_REACH; x <= PATCH_REACH; x++)
            sum += centre[y * GRID_SIDE + x];
    return sum / (SIDE * SIDE);
}

/* The squared differences of two patches, less what a shift would take off. */
static float shape_mismatch(const float *first, const float *second)
{
    enum { SIDE = 2 * MATCH_REACH + 1 };
    float sum = 0, squares = 0;
    for (int y = -MATCH_REACH; y <= MATCH_REACH; y++)
        for (int x = -MATCH_REACH; x <= MATCH_REACH; x++) {
            const float difference = first[y * GRID_SIDE + x] - second[y * GRID_SIDE + x];
            sum += difference;
            squares += difference * difference;
        }
    return squares - sum * sum / (SIDE * SIDE);
}

/* The centre of the patch of `grid` near (x, y) that looks most like `patch`. */
static const float *best_match(const LightGrid *grid, int x, int y, const float *patch)
{
    const float *best = &grid->means[y][x];
    float least = STILL_BIAS * shape_mismatch(patch, best);
    const int right = MIN(x + SEARCH_REACH, grid->columns - 1 - MATCH_REACH);
    const int bottom = MIN(y + SEARCH_REACH, grid->rows - 1 - MATCH_REACH);
    for (int v = MAX(y - SEARCH_REACH, MATCH_REACH); v <= bottom; v++)
        for (int u = MAX(x - SEARCH_REACH, MATCH_REACH); u <= right; u++) {
            const float mismatch = shape_mismatch(patch, &grid->means[v][u]);
            if (mismatch < least) {
                least = mismatch;
                best = &grid->means[v][u];
            }
        }
    return best;
}

static double mean_distance(const LinePoints *points, LineFit line)
{
    double sum = 0;
    for (int i = 0; i < points->count; i++)
        sum += fabsf(line_residual(points, i, line));
    return sum / MAX(points->count, 1);
}

static LightChange measure_change(const LightGrid *before, const LightGrid *after)
{
    LinePoints points = {0};
    for (int y = MATCH_REACH; y + MATCH_REACH < after->rows; y += 2 * PATCH_REACH + 1)
        for (int x = MATCH_REACH; x + MATCH_REACH < after->columns; x += 2 * PATCH_REACH + 1) {
            const float *patch = &after->means[y][x];
            line_points_add(&points, patch_mean(best_match(before, x, y, patch)),
                            patch_mean(patch));
        }
    const LineFit steady = {.slope = 1}, line = line_fit(&points);
    const double plain = mean_distance(&points, steady), relit = mean_distance(&points, line);
    return relit < plain ? (LightChange){line, plain, relit} : (LightChange){steady, plain, plain};
}

/* changes[t] leads from frame t - 1 to frame t. */
static bool changes_pay(const LightChange *changes, int frames)
{
    double margin = 0;
    for (int t = 1; t < frames; t++)
        margin += PAYING_SHARE * changes[t].plain - changes[t].relit - LEAST_SAVING;
    return margin > 0;
}

/* Returns the frame of most contrast. */
static int chain_gains(const LightChange *changes, Lighting *lighting)
{
    double octaves[HIERARCHY_MOST_FRAMES] = {0};
    int top = 0;
    for (int t = 1; t < lighting->frames; t++) {
        octaves[t] = octaves[t - 1] + log2f(changes[t].line.slope);
        top = octaves[t] > octaves[top] ? t : top;
    }
    for (int t = 0; t < lighting->frames; t++)
        lighting->gains[t] =
            (int)lround(LIGHT_GAIN_UNIT * fmax(octaves[t] - octaves[top], log2(LEAST_GAIN)));
    return top;
}

/* Gives the centres of each two neighbours the same coded value, going away from `top`. */
static void chain_shifts(const LightChange *changes, int top, int direction, Lighting *lighting)
{
    double shift = 0;
    for (int t = top + direction; t >= 0 && t < lighting->frames; t += direction) {
        const LineFit line = changes[MAX(t, t - direction)].line;
        const double known = direction > 0 ? line.x : line.y, own = direction > 0 ? line.y : line.x;
        const double coded = (known - shift) / lighting_gain(lighting, t - direction);
        shift = own - lighting_gain(lighting, t) * coded;
        lighting->shifts[t] =
            (int)lround(CLAMP(shift * LIGHT_SHIFT_UNIT, -LIGHT_SHIFT_LIMIT, LIGHT_SHIFT_LIMIT));
    }
}

bool fit_lighting(SampleMap *map, const Clip *clip, Error *error)
{
    if (!lighting_suits(clip_layout(clip)))
        return true;
    LightGrid *grids = memory_alloc((size_t)clip->count, sizeof *grids);
    if (!grids)
        return fail_memory(error);
    LightChange changes[HIERARCHY_MOST_FRAMES] = {0};
#pragma omp parallel for schedule(dynamic)
    for (int t = 0; t < clip->count; t++)
        shrink_frame(map, clip->frames[t], &grids[t]);
#pragma omp parallel for schedule(dynamic)
    for (int t = 1; t < clip->count; t++)
        changes[t] = measure_change(&grids[t - 1], &grids[t]);
    free(grids);
    if (changes_pay(changes, clip->count)) {
        map->lighting = (Lighting){.frames = clip->count};
        const int top = chain_gains(changes, &map->lighting);
        chain_shifts(changes, top, 1, &map->lighting);
        chain_shifts(changes, top, -1, &map->lighting);
    }
    return true;
}
