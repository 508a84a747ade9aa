#include "measure/scene_cut.h"

#include <math.h>
#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/memory.h"

enum {
    SMALLEST_CELL = 4, /* pixels on a side */
    ROWS_PER_CELL = 6, /* read at most: keeps large frames cheap */
    ROW_CHUNK = 256,   /* samples converted at once */
    FEWEST_CELLS = 24, /* that a comparison needs */
    PAN_SHARE = 5,     /* a pan may cover one part in this many of the frame */
    LONGEST_FLASH = 2, /* frames */
    USABLE_SHARE = 4,  /* a frame counts as lost when under one cell in this many is known */
};
static const double SAME_SCENE_CORRELATION = 0.72;
static const double FLAT_VARIANCE = 1e-4; /* of a picture with nothing to recognise */
static const double FLAT_STEP = 0.1;      /* in brightness: a cut between two flat pictures */

typedef struct {
    double count, sum, squares;
} Moments;

static void add_run(const Frame *frame, const uint8_t *missing, size_t first, int count,
                    Moments *moments)
{
    float values[ROW_CHUNK];
    for (int done = 0; done < count; done += ROW_CHUNK) {
        const int length = MIN(count - done, (int)ROW_CHUNK);
        frame_read_floats(frame, first + done, length, values);
        double known = 0, sum = 0, squares = 0;
        for (int i = 0; i < length; i++) {
            const bool usable = !(missing && missing[first + done + i]) && isfinite(values[i]);
            const double value = usable ? values[i] : 0;
            known += usable;
            sum += value;
            squares += value * value;
        }
        moments->count += known;
        moments->sum += sum;
        moments->squares += squares;
    }
}

static Moments cell_moments(const Frame *frame, const Frame *mask, const SceneThumbnail *thumbnail,
                            int cell)
{
    const FrameLayout *layout = &frame->layout;
    const size_t plane = plane_offset(layout, layout->model == COLOUR_RGB);
    const int row = cell / thumbnail->columns, column = cell % thumbnail->columns;
    const int left = column * layout->width / thumbnail->columns;
    const int right = (column + 1) * layout->width / thumbnail->columns;
    const int top = row * layout->height / thumbnail->rows;
    const int height = (row + 1) * layout->height / thumbnail->rows - top;
    const int rows = MIN(height, (int)ROWS_PER_CELL);
    Moments moments = {0};
    for (int i = 0; i < rows; i++) {
        const size_t y = top + (2 * i + 1) * height / (2 * rows);
        add_run(frame, mask ? mask->data : NULL, plane + y * layout->width + left, right - left,
                &moments);
    }
    return moments;
}

void scene_thumbnail(const Frame *frame, const Frame *mask, SceneThumbnail *thumbnail)
{
    const FrameLayout *layout = &frame->layout;
    thumbnail->columns = CLAMP(layout->width / SMALLEST_CELL, 1, THUMBNAIL_SIDE);
    thumbnail->rows = CLAMP(layout->height / SMALLEST_CELL, 1, THUMBNAIL_SIDE);
    thumbnail->known_cells = 0;
    const int cells = thumbnail->columns * thumbnail->rows;
    Moments moments[THUMBNAIL_CELLS];
    double scatter = 0, freedom = 0, largest = 0;
    for (int i = 0; i < cells; i++) {
        const Moments m = moments[i] = cell_moments(frame, mask, thumbnail, i);
        if (m.count == 0)
            continue;
        thumbnail->known_cells++;
        scatter += fmax(m.squares - m.sum * m.sum / m.count, 0);
        freedom += m.count - 1;
        largest = fmax(largest, sqrt(m.squares / m.count));
    }
    const double peak = !layout_is_float(layout) ? layout_peak(layout) : largest > 0 ? largest : 1;
    const double variance = scatter / fmax(freedom, 1) / (peak * peak);
    for (int i = 0; i < cells; i++) {
        const double count = moments[i].count;
        thumbnail->mean[i] = count > 0 ? moments[i].sum / count / peak : NAN;
        thumbnail->noise[i] = variance / fmax(count, 1);
    }
}

typedef enum { MATCH_UNKNOWN, MATCH_SAME, MATCH_DIFFERENT } ThumbnailMatch;

/* Correlates `a` with `b` moved by whole cells, allowing for the noise in their means. */
static ThumbnailMatch match_at(const SceneThumbnail *a, const SceneThumbnail *b, int dx, int dy)
{
    double n = 0, sum_a = 0, sum_b = 0, aa = 0, bb = 0, ab = 0, noise_a = 0, noise_b = 0;
    for (int y = MAX(0, -dy); y < a->rows - MAX(0, dy); y++)
        for (int x = MAX(0, -dx); x < a->columns - MAX(0, dx); x++) {
            const int i = y * a->columns + x, j = i + dy * a->columns + dx;
            const double u = a->mean[i], v = b->mean[j];
            if (isnan(u) || isnan(v))
                continue;
            n++;
            sum_a += u;
            sum_b += v;
            aa += u * u;
            bb += v * v;
            ab += u * v;
            noise_a += a->noise[i];
            noise_b += b->noise[j];
        }
    if (n < FEWEST_CELLS)
        return MATCH_UNKNOWN;
    const double signal_a = aa - sum_a * sum_a / n - noise_a;
    const double signal_b = bb - sum_b * sum_b / n - noise_b;
    const double floor_a = n * FLAT_VARIANCE + noise_a, floor_b = n * FLAT_VARIANCE + noise_b;
    if (signal_a < 2 * floor_a && signal_b < 2 * floor_b)
        return fabs(sum_a - sum_b) / n < FLAT_STEP ? MATCH_SAME : MATCH_DIFFERENT;
    const double correlation =
        (ab - sum_a * sum_b / n) / sqrt(fmax(signal_a, floor_a) * fmax(signal_b, floor_b));
    return correlation > SAME_SCENE_CORRELATION ? MATCH_SAME : MATCH_DIFFERENT;
}

bool scene_differs(const SceneThumbnail *a, const SceneThumbnail *b)
{
    if (match_at(a, b, 0, 0) != MATCH_DIFFERENT)
        return false;
    const int reach_x = a->columns / PAN_SHARE, reach_y = a->rows / PAN_SHARE;
    for (int dy = -reach_y; dy <= reach_y; dy++)
        for (int dx = -reach_x; dx <= reach_x; dx++)
            if (match_at(a, b, dx, dy) == MATCH_SAME)
                return false;
    return true;
}

static bool is_usable(const SceneThumbnail *thumbnail)
{
    return thumbnail->known_cells * USABLE_SHARE >= thumbnail->columns * thumbnail->rows;
}

/* The first frame from `next` on that shows the scene of `last` again; -1 where that scene ends. */
static int scene_resumes(const SceneThumbnail *thumbnails, int count, int last, int next)
{
    for (int t = next; t < count && t <= next + LONGEST_FLASH; t++)
        if (is_usable(&thumbnails[t]) && !scene_differs(&thumbnails[last], &thumbnails[t]))
            return t;
    return -1;
}

bool scene_find_cuts(const Clip *clip, const Clip *masks, bool *cuts, Error *error)
{
    SceneThumbnail *thumbnails = memory_alloc(clip->count, sizeof *thumbnails);
    if (!thumbnails)
        return fail_memory(error);
#pragma omp parallel for schedule(dynamic)
    for (int t = 0; t < clip->count; t++) {
        scene_thumbnail(clip->frames[t], masks ? masks->frames[t] : NULL, &thumbnails[t]);
        cuts[t] = false;
    }
    for (int t = 0, last = -1; t < clip->count; t++) {
        if (!is_usable(&thumbnails[t]))
            continue;
        const int resumed = last < 0 ? t : scene_resumes(thumbnails, clip->count, last, t);
        if (resumed < 0)
            cuts[(last + t) / 2 + 1] = true;
        last = t = MAX(t, resumed);
    }
    free(thumbnails);
    return true;
}
