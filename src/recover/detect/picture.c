#include "recover/detect/picture.h"

#include "recover/detect/view.h"

enum { FLAT_RUN = 4, SAMPLING = 3 };

/* Shares of the pixels that are flat. */
static const float DRAWN_AREA = 0.5f, DRAWN_PICTURE = 0.18f;

/* The share of the area that is flat at one of the two commonest levels from `darkest` up. Lossy
 * coding flattens a wall or a sky too, but in steps of many levels. */
static float flat_share(const uint8_t *levels, int width, Area area, int darkest)
{
    int counts[UINT8_MAX + 1] = {0}, total = 0;
    for (int y = area.top; y + FLAT_RUN < area.bottom; y += SAMPLING)
        for (int x = area.left; x + FLAT_RUN < area.right; x += SAMPLING, total++) {
            const int at = y * width + x, level = levels[at];
            counts[level] += (levels[at + 1] == level) & (levels[at + FLAT_RUN] == level) &
                             (levels[at + FLAT_RUN * width] == level);
        }
    int first = 0, second = 0;
    for (int level = darkest; level <= UINT8_MAX; level++) {
        second = MAX(second, MIN(first, counts[level]));
        first = MAX(first, counts[level]);
    }
    return (float)(first + second) / (float)MAX(total, 1);
}

bool picture_is_drawn(const uint8_t *levels, int width, int height)
{
    /* Black bars do not count. */
    return flat_share(levels, width, (Area){0, 0, width, height}, DARKEST + 1) > DRAWN_PICTURE;
}

bool area_is_drawn(const uint8_t *levels, int width, int height, Area area)
{
    return flat_share(levels, width, area_within(area, width, height), 0) > DRAWN_AREA;
}
