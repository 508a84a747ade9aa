/* The levels of one tile. */
#ifndef TSVD_CODEC_BLOCK_LEVEL_SYNTAX_H
#define TSVD_CODEC_BLOCK_LEVEL_SYNTAX_H

#include "codec/block/coder.h"
#include "codec/block/tile.h"

enum { ZONES_A_SIDE = 4, ZONES = ZONES_A_SIDE * ZONES_A_SIDE };

/* How large a tile's values are: all of them, and by octaves of frequency down and across. On a
 * log scale. */
typedef struct {
    uint8_t zones[ZONES];
    uint8_t all;
} Activity;

/* The tiles that a tile is expected to resemble. */
enum { NEAR_LEFT, NEAR_ABOVE, NEAR_PARENT, NEAR_SIBLING, NEAR_FINER, NEAR_ROOT, NEARS };

typedef struct {
    Activity near[NEARS];
    int level; /* of the band */
    bool alone;
} LevelContext;

enum { SIZES_MARGIN = 3, SIZES_STRIDE = ROOT_SIDE + 2 * SIZES_MARGIN };

/* The values coded so far. Starts as {0}, and is left so by each tile. */
typedef struct {
    uint32_t sizes[SIZES_STRIDE * SIZES_STRIDE];
    int16_t signs[SIZES_STRIDE * SIZES_STRIDE]; /* the values on a log scale */
} LevelScratch;

/* Of a tile that has levels. Reading fills `levels` and the tile's count. */
Activity code_levels(BlockCoder *coder, const LevelContext *context, LevelScratch *scratch,
                     BlockTile *tile, int32_t *levels);

#endif
