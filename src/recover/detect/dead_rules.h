/* What makes a pixel or a line stuck. */
#ifndef TSVD_RECOVER_DETECT_DEAD_RULES_H
#define TSVD_RECOVER_DETECT_DEAD_RULES_H

#include <stdbool.h>
#include <stdint.h>

/* A pixel over some frames, in 8-bit levels. */
typedef struct {
    float mean, spread; /* the spread is the standard deviation */
} PixelHistory;

typedef struct {
    const PixelHistory *pixels;
    int width, height;
    bool brief; /* so few frames that a pixel may stand still by chance */
    bool drawn; /* see picture_is_drawn() */
} HistoryMap;

enum { DEAD_LINE = 1, DEAD_PIXEL };

/* These set `stuck`, one byte a pixel, where they find something. Look for lines first. */
void dead_find_lines(const HistoryMap *map, uint8_t *stuck);
void dead_find_pixels(const HistoryMap *map, uint8_t *stuck);

/* Whether a pixel that was found stuck at `value` has stayed so. */
bool dead_persists(PixelHistory pixel, int value);

#endif
