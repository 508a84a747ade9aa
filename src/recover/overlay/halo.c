/* At each distance from the ink, the step from a pixel to its outward neighbour is averaged all
 * round the text. The scene's steps cancel out, and those of the halo do not. A plate is a straight
 * edge on each side of the text, all with a step of one sign. */
#include "recover/overlay/halo.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "recover/overlay/shapes.h"

enum {
    MOST_WIDTH = 20,
    STEP_LIMIT = 24, /* so that a few strong edges of the scene do not decide */
    LEAST_PLATE_STEP = 6,
    LEAST_PADDING = 6, /* that a plate may have, besides the height of its text */
    SHORTEST_PARTIAL_PLATE = 64,
};

static const float LEAST_STEP = 2, LEAST_DEVIATIONS = 4; /* of a ring's mean step */
static const float LEAST_STRAIGHT = 0.75f;               /* of a plate's edge */

typedef struct {
    int count;
    float sums[PATCH_CHANNELS], squares[PATCH_CHANNELS];
} RingSteps;

/* Of a pixel that is not on the patch's edge; itself if no neighbour lies a pixel further out. */
static int outward_of(const PatchShape *shape, const uint8_t *distances, int at)
{
    const int neighbours[] = {at - 1, at + 1, at - shape->width, at + shape->width};
    int outward = at;
    for (int i = 0; i < COUNT_OF(neighbours); i++)
        if (distances[neighbours[i]] > distances[outward])
            outward = neighbours[i];
    return distances[outward] - distances[at] > DISTANCE_UNIT / 2 ? outward : at;
}

static bool is_in_halo(const RingSteps *ring)
{
    for (int channel = 0; ring->count > 0 && channel < PATCH_CHANNELS; channel++) {
        const float mean = ring->sums[channel] / ring->count;
        const float variance = fmaxf(ring->squares[channel] / ring->count - mean * mean, 0);
        if (fabsf(mean) >= fmaxf(LEAST_STEP, LEAST_DEVIATIONS * sqrtf(variance / ring->count)))
            return true;
    }
    return false;
}

/* In whole pixels, and at least 1. */
static int halo_width(const PatchShape *shape, const Frame *patch, const uint8_t *distances,
                      Area area, int widest)
{
    RingSteps rings[MOST_WIDTH + 1] = {{0}};
    for (int y = area.top + 1; y < area.bottom - 1; y++)
        for (int at = y * shape->width + area.left + 1; at < y * shape->width + area.right - 1;
             at++) {
            const int ring = (distances[at] + DISTANCE_UNIT / 2) / DISTANCE_UNIT;
            const int outward = ring <= widest ? outward_of(shape, distances, at) : at;
            if (outward == at)
                continue;
            rings[ring].count++;
            for (int channel = 0; channel < PATCH_CHANNELS; channel++) {
                const uint8_t *levels = patch_channel(shape, patch, channel);
                const int step = CLAMP(levels[at] - levels[outward], -STEP_LIMIT, STEP_LIMIT);
                rings[ring].sums[channel] += (float)step;
                rings[ring].squares[channel] += (float)(step * step);
            }
        }
    /* Within a wide outline the steps pause. Past its outer edge, the next are the scene's. */
    int width = 1;
    bool outlined = false;
    for (int ring = 1; ring <= widest; ring++) {
        const bool stepped = is_in_halo(&rings[ring]);
        if (!stepped && outlined)
            break;
        if (stepped && ring > width + 1 &&
            fabsf(rings[ring].sums[0]) < 2 * LEAST_STEP * rings[ring].count)
            continue;
        width = stepped ? ring : width;
        outlined = outlined || (stepped && rings[ring].sums[0] * rings[0].sums[0] < 0);
    }
    return width;
}

/* Lines of pixels side by side, from next to the text outwards. */
typedef struct {
    int first, outward, lines; /* the offset of the first pixel, and of the next line */
    int along, length;
} PlateSide;

/* How many lines lie within the plate's edge; -1 if there is none. `sign` is that of the plate's
 * level less the scene's. */
static int plate_reach(const uint8_t *levels, PlateSide side, int sign)
{
    int reach = -1, best = 0;
    for (int line = 0; line + 2 < side.lines; line++) {
        int straight = 0, sum = 0;
        for (int i = 0, at = side.first + line * side.outward; i < side.length;
             i++, at += side.along) {
            const int step = sign * (levels[at] - levels[at + 2 * side.outward]);
            straight += step >= LEAST_PLATE_STEP;
            sum += step;
        }
        if (straight >= LEAST_STRAIGHT * side.length && sum >= best) {
            best = sum;
            reach = line + 2;
        }
    }
    return reach;
}

/* Empty if there is none. One side of a long one may be missing, as on ground of the plate's own
 * shade. */
static Area find_plate(const PatchShape *shape, const uint8_t *levels, Area text, int sign)
{
    const int width = shape->width, across = text.right - text.left, down = text.bottom - text.top;
    const Area box = shape->box;
    const int padding = down + LEAST_PADDING;
    const Area room = area_within((Area){MAX(box.left, text.left - padding) - 2,
                                         MAX(box.top, text.top - padding) - 2,
                                         MIN(box.right, text.right + padding) + 2,
                                         MIN(box.bottom, text.bottom + padding) + 2},
                                  width, shape->height);
    const PlateSide sides[] = {
        {text.top * width + text.left - 1, -1, text.left - room.left, width, down},
        {(text.top - 1) * width + text.left, -width, text.top - room.top, 1, across},
        {text.top * width + text.right, 1, room.right - text.right, width, down},
        {text.bottom * width + text.left, width, room.bottom - text.bottom, 1, across}};
    int reaches[COUNT_OF(sides)], missing = 0;
    for (int i = 0; i < COUNT_OF(sides); i++)
        missing += (reaches[i] = plate_reach(levels, sides[i], sign)) < 0;
    if (missing > (across >= SHORTEST_PARTIAL_PLATE))
        return (Area){0};
    for (int i = 0; i < COUNT_OF(sides); i++)
        if (reaches[i] < 0)
            reaches[i] = reaches[(i + 2) % COUNT_OF(sides)];
    return area_within((Area){text.left - reaches[0], text.top - reaches[1],
                              text.right + reaches[2], text.bottom + reaches[3]},
                       width, shape->height);
}

void halo_cover(const PatchShape *shape, const Frame *patch, const uint8_t *inked, int widest,
                uint8_t *cover, uint8_t *spare)
{
    widest = MIN(widest, MOST_WIDTH);
    const Area text = shape_bounds(shape, inked);
    const int reach = widest + 2;
    const Area area = area_within(
        (Area){text.left - reach, text.top - reach, text.right + reach, text.bottom + reach},
        shape->width, shape->height);
    const int first = area.top * shape->width, end = area.bottom * shape->width;
    const PatchShape rows = {
        .width = shape->width, .height = area.bottom - area.top, .pixels = end - first};
    shape_distances(&rows, inked + first, spare + first);
    const uint8_t farthest =
        (uint8_t)((halo_width(shape, patch, spare, area, widest) + 1) * DISTANCE_UNIT - 1);
#pragma omp simd
    for (int i = first; i < end; i++)
        cover[i] |= spare[i] <= farthest;
    for (int sign = -1; sign <= 1; sign += 2) {
        const Area plate = find_plate(shape, patch->data, text, sign);
        for (int y = plate.top; y < plate.bottom; y++)
            memset(cover + y * shape->width + plate.left, 1, (size_t)(plate.right - plate.left));
    }
}
