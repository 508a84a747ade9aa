/* Traces the thin, nearly vertical lines of a picture, which may be scratches or part of the scene.
 */
#ifndef TSVD_RECOVER_DETECT_SCRATCH_LINES_H
#define TSVD_RECOVER_DETECT_SCRATCH_LINES_H

#include "recover/detect/picture.h"

/* Rows are averaged in bands, which lowers the grain. A ridge is how far a band's level at a column
 * stands out from the levels on both sides. */
enum { BAND_ROWS = 8, MOST_LINES = 24, WIDEST_FLANK = 6 };

typedef struct {
    int16_t x, left, right; /* the centre and the columns covered; none if right < left */
    bool shows;
    float ridge;
} LineCrossing;

typedef struct {
    int sign;                /* 1 for a bright line, -1 for a dark one */
    int shown;               /* bands in which it shows */
    bool spans;              /* it shows from top to bottom, wherever it could */
    int trust;               /* above 0 for a scratch: see scratch.h */
    LineCrossing *crossings; /* one for each band */
} ScratchLine;

/* Starts as {0}. */
typedef struct {
    int count, bands;
    ScratchLine lines[MOST_LINES];
    LineCrossing *memory;
} ScratchLines;

/* False where memory runs out. */
bool scratch_lines_trace(const SearchPicture *picture, ScratchLines *lines);
void scratch_lines_free(ScratchLines *lines);

/* The means of one of the picture's sets of levels, for `count` columns from `left`, over a band
 * from row `top`. Beyond the picture its edge repeats. */
void band_profile(const SearchPicture *picture, const uint8_t *levels, int left, int top, int count,
                  float *profile);
/* Reads WIDEST_FLANK levels on either side of `centre`. */
float band_ridge(const float *centre, int sign, int picture_width);

/* Replaces the line in a picture's levels by a ramp between its sides. */
void scratch_line_erase(const ScratchLine *line, int width, int height, uint8_t *levels);
void scratch_line_mark(const ScratchLine *line, int width, int height, uint8_t *marks);

#endif
