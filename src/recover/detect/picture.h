/* What the searches for dust, scratches and dropouts share: a picture is the 8-bit brightness of a
 * progressive frame or of one field. */
#ifndef TSVD_RECOVER_DETECT_PICTURE_H
#define TSVD_RECOVER_DETECT_PICTURE_H

#include <stdbool.h>
#include <stdint.h>

#include "frame/area.h"
#include "recover/flow/flow_grid.h"

typedef struct {
    int width, height;
    uint8_t *levels;
    uint8_t *scenery; /* the same, without the lines that cross it from top to bottom */
    bool drawn;
    Flow to_before, to_after; /* the scene's motion into the neighbouring pictures */
} SearchPicture;

static inline uint8_t byte_difference(uint8_t a, uint8_t b)
{
    return (uint8_t)(MAX(a, b) - MIN(a, b));
}

/* Whether much is perfectly flat. No camera or film gives that, and on a computer's screen things
 * are sharp, stand still, and come and go at once, as damage does. */
bool picture_is_drawn(const uint8_t *levels, int width, int height);
bool area_is_drawn(const uint8_t *levels, int width, int height, Area area);

/* How much a thing looks like damage. */
typedef enum {
    VERDICT_SOUND,
    VERDICT_LIKELY, /* but so do many things in sound footage */
    VERDICT_CLEAR,  /* and so do a few */
    VERDICT_SURE,
} Verdict;

/* Evidence that footage has damage of a kind: a sure find is worth two clear ones. */
static inline int verdict_evidence(Verdict verdict)
{
    return verdict == VERDICT_SURE ? 2 : verdict == VERDICT_CLEAR;
}

/* Bits of a map with a byte for each pixel. A likely mark, which a clear find gets too, counts only
 * where there is much evidence of its kind. */
enum {
    MARK_SCRATCH = 1 << 0,
    MARK_SURE_DUST = 1 << 1,
    MARK_LIKELY_DUST = 1 << 2,
    MARK_SURE_DROPOUT = 1 << 3,
    MARK_LIKELY_DROPOUT = 1 << 4,
};

#endif
