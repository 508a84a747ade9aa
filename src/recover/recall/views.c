#include "recover/recall/views.h"

#include <string.h>

#include "base/arithmetic.h"
#include "recover/mask.h"

/* Fewer missing pixels are specks, which are filled as well from around them. */
enum { HIDING_PIXELS = VIEW_CELL * VIEW_CELL / 4 };

static void count_row(const uint8_t *states, int width, uint8_t *counts)
{
    if (!memchr(states, MASK_MISSING, width))
        return;
    int x = 0;
    for (uint64_t cell; x + VIEW_CELL <= width; x += VIEW_CELL) {
        _Static_assert(sizeof cell == VIEW_CELL, "a word holds one row of a cell");
        memcpy(&cell, states + x, sizeof cell);
        counts[x / VIEW_CELL] += cell * 0x0101010101010101u >> 56; /* the sum of its bytes */
    }
    for (; x < width; x++)
        counts[x / VIEW_CELL] += states[x];
}

Frame *view_cells(const Frame *mask)
{
    const int width = mask->layout.width, height = mask->layout.height;
    const FrameLayout layout = layout_gray(CEIL_DIV(width, VIEW_CELL), CEIL_DIV(height, VIEW_CELL));
    Frame *cells = mask_new(&layout, MASK_KNOWN);
    if (!cells)
        return NULL;
    uint8_t *counts = cells->data;
    for (size_t y = 0; y < (size_t)height; y++)
        count_row((const uint8_t *)mask->data + y * width, width,
                  counts + y / VIEW_CELL * layout.width);
    for (size_t i = 0, count = layout_samples(&layout); i < count; i++)
        counts[i] = counts[i] >= HIDING_PIXELS ? MASK_MISSING : MASK_KNOWN;
    return cells;
}

void view_free(CleanView *view)
{
    frame_free(view->frame);
    frame_free(view->mask);
    frame_free(view->cells);
    *view = (CleanView){0};
}

void views_drop_before(CleanViews *views, int64_t position)
{
    int kept = 0;
    for (int i = 0; i < views->count; i++)
        if (views->items[i].position < position)
            view_free(&views->items[i]);
        else
            views->items[kept++] = views->items[i];
    views->count = kept;
}
