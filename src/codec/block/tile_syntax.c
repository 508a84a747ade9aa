/* The syntax of a stripe's stream, for writing and for reading. Each plane of each band is a
 * quadtree of tiles. A square codes whether it is split. A tile codes its mode of intra
 * prediction if the band has those, whether it has any levels, its basis, and then the levels
 * (level_syntax.c).
 *
 * The context of a square is a summary of the tiles around it: to the left and above, and at the
 * same place in four planes that were coded before. So a map of tiles is kept for the latest
 * band of each level. The tile network turns that context into probabilities. Its inputs and
 * outputs are part of the format: see "Stripe streams" in tsvd-block(5). */
#include "codec/block/tile_syntax.h"

#include <assert.h>

#include "base/arithmetic.h"
#include "base/memory.h"
#include "codec/block/tile_hints.h"

/* The outputs of the tile network. */
enum {
    OUT_SPLIT = 0,
    OUT_CODED = OUT_SPLIT + TILE_SIZES - 1,
    OUT_NOT_COSINE = OUT_CODED + TILE_SIZES,
    OUT_IDENTITY,
    OUT_SINES,
    OUT_ANGULAR = OUT_SINES + 3,
    OUT_LIKE_NEIGHBOUR,
    OUT_CLOSE = OUT_LIKE_NEIGHBOUR + 2,
    OUT_DIRECTION,
};
_Static_assert(OUT_DIRECTION + (1 << MODE_BITS) - 1 <= NET_OUTPUTS, "too many outputs");

/* Its own inputs. */
enum {
    IN_NO_PARENT = SHARED_INPUTS,
    IN_NO_SIBLING,
    IN_LEFT_EDGE,
    IN_TOP_EDGE,
    IN_RIGHT_QUARTER,
    IN_LOWER_QUARTER,
    IN_MOTION_DEPTH,
    IN_RECENT_CODED,
    IN_OTHER_BASES, /* this and the next five are of the tiles to the left and above */
    IN_IDENTITY_BASES,
    IN_LEFT_ANGULAR,
    IN_ABOVE_ANGULAR,
    IN_SAME_MODES,
    IN_GREATER_MODE,
    IN_CORNER_ACTIVITY,
    IN_KINDS,
};
_Static_assert(IN_KINDS + KIND_INPUTS * NEIGHBOUR_KINDS == SMALL_INPUTS,
               "the kinds take the small network's last inputs");

enum {
    MOST_CORNER_ACTIVITY = 2 * INPUT_ONE,
    CELL_AREA = 1 << 2 * TILE_LEAST_LOG,
    MODE_STEP = INPUT_ONE / 16, /* from one mode to the next, as an input */
    CODED_WEIGHT = 32,          /* of a coded tile in a running sum */
    CODED_MEMORY = 16,          /* the tiles over which that sum decays */
};

struct TileCoder {
    BlockCoder *coder;
    const BlockSegment *segment;
    int stripe;
    size_t cells; /* of one map */
    uint8_t *logs;
    TileSummary *summaries;
    int16_t *sketches;
    /* The first plane of the latest band of each level, and two more for the planes at hand. */
    TileMap of_level[HIERARCHY_MOST_LEVELS + 2], spare[2];
    TileMap *map;
    const TileMap *near[NEIGHBOUR_KINDS];
    const MotionField *field;
    int plane, recent_coded;
    Patch *patch;
    size_t next_tile, next_level; /* while writing */
    LevelScratch scratch;
    TileHints hints;
};

static size_t map_count(const Hierarchy *tree)
{
    return (size_t)tree->levels + 3;
}

double tile_coders_memory(const FrameLayout *layout, int frames, bool large_networks)
{
    const BlockPicture shape = plane_shape(layout, 0);
    const Hierarchy deepest = hierarchy_of(CLAMP(frames, 1, HIERARCHY_MOST_FRAMES), 0);
    const size_t cell =
        1 + sizeof(TileSummary) + (large_networks ? CELL_AREA * sizeof(int16_t) : 0);
    return (double)(map_count(&deepest) * cell) * shape.width * shape.height / CELL_AREA;
}

TileCoder *tile_coder_new(BlockCoder *coder, const BlockSegment *segment, int stripe)
{
    TileCoder *tiles = memory_zeroed(1, sizeof *tiles);
    if (!tiles)
        return NULL;
    const BlockPicture shape = plane_shape(&segment->layout, 0);
    const StripeRows rows = segment_rows(segment, stripe, &shape);
    const size_t maps = map_count(&segment->tree);
    tiles->coder = coder;
    tiles->segment = segment;
    tiles->stripe = stripe;
    tiles->cells = (size_t)(rows.bottom - rows.top) * (size_t)shape.width >> 2 * TILE_LEAST_LOG;
    tiles->logs = memory_alloc(tiles->cells, maps);
    tiles->summaries = memory_alloc(tiles->cells, maps * sizeof(TileSummary));
    if (coder->large)
        tiles->sketches = memory_alloc(tiles->cells, maps * CELL_AREA * sizeof *tiles->sketches);
    tiles->spare[1].index = 1;
    for (int level = 0; level <= segment->tree.levels; level++)
        tiles->of_level[level].index = (size_t)level + 2;
    if (tiles->logs && tiles->summaries && (tiles->sketches || !coder->large))
        return tiles;
    tile_coder_free(tiles);
    return NULL;
}

void tile_coder_free(TileCoder *tiles)
{
    if (!tiles)
        return;
    free(tiles->logs);
    free(tiles->summaries);
    free(tiles->sketches);
    free(tiles);
}

/* The tile of `map` at a place of the current plane. */
static const TileSummary *summary_at(const TileCoder *tiles, const TileMap *map, int x, int y)
{
    static const TileSummary nothing = {.log = ROOT_LOG};
    const BlockPicture *shape = &tiles->map->sketch.shape;
    if (!map->logs || x < 0 || y < tiles->map->sketch.rows.top)
        return &nothing;
    return map_nearest(map, x << shape->shift_x >> map->sketch.shape.shift_x,
                       y << shape->shift_y >> map->sketch.shape.shift_y);
}

/* Four tiles of each kind of neighbour. */
typedef struct {
    const TileSummary *near[NEIGHBOUR_KINDS][4];
} Surroundings;

static Surroundings look_around(const TileCoder *tiles, Square square)
{
    const int side = square_side(square);
    Surroundings around;
    for (int i = 0; i < 4; i++) {
        const int along = i * side / 4;
        const int x = square.x + (1 + 2 * (i & 1)) * side / 4,
                  y = square.y + (1 + (i & 2)) * side / 4;
        around.near[NEIGHBOUR_LEFT][i] =
            summary_at(tiles, tiles->map, square.x - 1, square.y + along);
        around.near[NEIGHBOUR_ABOVE][i] =
            summary_at(tiles, tiles->map, square.x + along, square.y - 1);
        for (int kind = NEIGHBOUR_PARENT; kind < NEIGHBOUR_KINDS; kind++)
            around.near[kind][i] = summary_at(tiles, tiles->near[kind], x, y);
    }
    return around;
}

/* How often the motion is split under a point so many quarters down the diagonal of the square. */
static int motion_depth(const TileCoder *tiles, Square square, int quarters)
{
    const MotionField *field = tiles->field;
    const BlockPicture *shape = &tiles->map->sketch.shape;
    const int inset = quarters * square_side(square) / 4;
    const int x = (square.x + inset) << shape->shift_x, y = (square.y + inset) << shape->shift_y;
    return field->predicted && field_holds(field, x, y) ? ROOT_LOG - field_cell(field, x, y)->log
                                                        : 0;
}

static void describe_square(const TileCoder *tiles, Square square, const Surroundings *around)
{
    const int side = square_side(square);
    const TileSummary *left = around->near[NEIGHBOUR_LEFT][0],
                      *above = around->near[NEIGHBOUR_ABOVE][0];
    const TileSummary *corner = summary_at(tiles, tiles->map, square.x - 1, square.y - 1);
    int inputs[NET_INPUTS] = {
        [IN_BIAS] = INPUT_ONE,
        [IN_TILE_SIZE] = INPUT_HALF * (square.log - TILE_LEAST_LOG),
        [IN_BAND_LEVEL] = band_level_input(tiles->field->level),
        [IN_INTRA] = INPUT_ONE * !tiles->field->predicted,
        [IN_LATER_PLANE] = INPUT_ONE * (tiles->plane > 0),
        [IN_NO_PARENT] = INPUT_ONE * !tiles->near[NEIGHBOUR_PARENT]->logs,
        [IN_NO_SIBLING] = INPUT_ONE * !tiles->near[NEIGHBOUR_SIBLING]->logs,
        [IN_LEFT_EDGE] = INPUT_ONE * (square.x == 0),
        [IN_TOP_EDGE] = INPUT_ONE * (square.y == tiles->map->sketch.rows.top),
        [IN_RIGHT_QUARTER] = INPUT_ONE * ((square.x & side) != 0),
        [IN_LOWER_QUARTER] = INPUT_ONE * ((square.y & side) != 0),
        [IN_MOTION_DEPTH] =
            INPUT_QUARTER * (motion_depth(tiles, square, 1) + motion_depth(tiles, square, 3)),
        [IN_RECENT_CODED] = log_scale((uint32_t)tiles->recent_coded) / 2,
        [IN_OTHER_BASES] =
            INPUT_HALF * ((left->basis != BASIS_COSINE) + (above->basis != BASIS_COSINE)),
        [IN_IDENTITY_BASES] =
            INPUT_HALF * ((left->basis == BASIS_IDENTITY) + (above->basis == BASIS_IDENTITY)),
        [IN_LEFT_ANGULAR] = INPUT_ONE * (left->mode != MODE_PLANAR),
        [IN_ABOVE_ANGULAR] = INPUT_ONE * (above->mode != MODE_PLANAR),
        [IN_SAME_MODES] = INPUT_ONE * (left->mode == above->mode),
        [IN_GREATER_MODE] = MODE_STEP * MAX(left->mode, above->mode),
        [IN_CORNER_ACTIVITY] = MIN(corner->activity.all, MOST_CORNER_ACTIVITY),
    };
    int *sums = inputs + IN_KINDS;
    for (int kind = 0; kind < NEIGHBOUR_KINDS; kind++, sums += KIND_INPUTS)
        for (int i = 0; i < 4; i++)
            add_to_kind(sums, around->near[kind][i], square.log);
    if (tiles->coder->large)
        hints_describe_square(&tiles->hints, square, inputs);
    for (int i = 0; i < NET_INPUTS; i++)
        tiles->coder->inputs[i] = (int16_t)inputs[i];
    coder_consult(tiles->coder, NET_TILE);
}

static int code_mode(BlockCoder *coder, const Surroundings *around, int mode)
{
    if (!code_bit(coder, OUT_ANGULAR, mode != MODE_PLANAR))
        return MODE_PLANAR;
    const int left = around->near[NEIGHBOUR_LEFT][2]->mode,
              above = around->near[NEIGHBOUR_ABOVE][2]->mode;
    if (left != MODE_PLANAR && code_bit(coder, OUT_LIKE_NEIGHBOUR, mode == left))
        return left;
    if (above != MODE_PLANAR && above != left &&
        code_bit(coder, OUT_LIKE_NEIGHBOUR + 1, mode == above))
        return above;
    const int near = left != MODE_PLANAR ? left : above, directions = MODES - 1;
    const int after = near % directions + 1, before = (near + directions - 2) % directions + 1;
    if (near != MODE_PLANAR && code_bit(coder, OUT_CLOSE, mode == after || mode == before))
        return code_bypass(coder, mode == after, 1) ? after : before;
    return 1 + code_tree(coder, OUT_DIRECTION, MODE_BITS, mode - 1);
}

static int code_basis(BlockCoder *coder, int basis)
{
    if (!code_bit(coder, OUT_NOT_COSINE, basis != BASIS_COSINE))
        return BASIS_COSINE;
    if (code_bit(coder, OUT_IDENTITY, basis == BASIS_IDENTITY))
        return BASIS_IDENTITY;
    return 1 + code_tree(coder, OUT_SINES, 2, basis - 1);
}

static LevelContext level_context(const TileCoder *tiles, const Surroundings *around)
{
    LevelContext context = {.level = tiles->field->level, .intra = !tiles->field->predicted};
    for (int kind = 0; kind < NEIGHBOUR_KINDS; kind++) {
        const Activity *a = &around->near[kind][0]->activity, *b = &around->near[kind][1]->activity;
        const Activity *c = &around->near[kind][2]->activity, *d = &around->near[kind][3]->activity;
        context.near[kind].all = (uint8_t)((a->all + b->all + c->all + d->all) / 4);
        for (int i = 0; i < ZONES; i++)
            context.near[kind].zones[i] =
                (uint8_t)((a->zones[i] + b->zones[i] + c->zones[i] + d->zones[i]) / 4);
    }
    return context;
}

static void record(TileCoder *tiles, const BlockTile *tile, Activity activity)
{
    TileMap *map = tiles->map;
    const ptrdiff_t first = map_cell(map, tile->x, tile->y);
    const int cells = 1 << (tile->log - TILE_LEAST_LOG);
    map->summaries[first] =
        (TileSummary){activity, tile->log, tile->mode, tile->count ? tile->basis : BASIS_COSINE};
    for (int row = 0; row < cells; row++)
        memset(map->logs + first + (ptrdiff_t)row * map->columns, tile->log, (size_t)cells);
    tiles->recent_coded +=
        CODED_WEIGHT * (tile->count > 0) - CEIL_DIV(tiles->recent_coded, CODED_MEMORY);
}

static void code_tile(TileCoder *tiles, Square square, const Surroundings *around)
{
    BlockCoder *coder = tiles->coder;
    int32_t read[TILE_MOST_AREA], *levels = read;
    BlockTile tile = {(uint16_t)square.x, (uint16_t)square.y, (uint16_t)tiles->plane,
                      .log = (uint8_t)square.log};
    if (coder->writing) {
        tile = tiles->patch->tiles[tiles->next_tile++];
        assert(tile.x == square.x && tile.y == square.y && tile.log == square.log);
        levels = tiles->patch->levels + tiles->next_level;
        tiles->next_level += tile.count;
    }
    if (!tiles->field->predicted)
        tile.mode = (uint8_t)code_mode(coder, around, tile.mode);
    Activity activity = {0};
    if (code_bit(coder, OUT_CODED + square.log - TILE_LEAST_LOG, tile.count > 0)) {
        if (square.log <= BASIS_CHOICE_MOST_LOG)
            tile.basis = (uint8_t)code_basis(coder, tile.basis);
        LevelContext context = level_context(tiles, around);
        if (coder->large)
            context.guides = hints_start_levels(&tiles->hints, &tile, coder->inputs);
        activity = code_levels(coder, &context, &tiles->scratch, &tile, levels);
        if (coder->large)
            hints_note_levels(&tiles->hints, &tile, levels);
    }
    record(tiles, &tile, activity);
    if (!coder->writing)
        patch_append(tiles->patch, &tile, levels);
}

static void code_square(TileCoder *tiles, Square square)
{
    const BlockPicture *shape = &tiles->map->sketch.shape;
    const int side = square_side(square);
    if (square.x >= shape->width || square.y >= shape->height)
        return;
    if (square.x + side <= shape->width && square.y + side <= shape->height) {
        const Surroundings around = look_around(tiles, square);
        describe_square(tiles, square, &around);
        const bool split =
            tiles->coder->writing && tiles->patch->tiles[tiles->next_tile].log < square.log;
        if (square.log == TILE_LEAST_LOG ||
            !code_bit(tiles->coder, OUT_SPLIT + ROOT_LOG - square.log, split)) {
            code_tile(tiles, square, &around);
            return;
        }
    }
    for (int i = 0; i < 4; i++)
        code_square(tiles, square_quarter(square, i));
}

static void code_plane(TileCoder *tiles, TileMap *map)
{
    map->sketch.shape = plane_shape(&tiles->segment->layout, tiles->plane);
    const StripeRows rows = segment_rows(tiles->segment, tiles->stripe, &map->sketch.shape);
    map->sketch.rows = rows;
    map->columns = map->sketch.shape.width >> TILE_LEAST_LOG;
    map->logs = tiles->logs + map->index * tiles->cells;
    map->summaries = tiles->summaries + map->index * tiles->cells;
    if (tiles->coder->large) {
        map->sketch.samples = tiles->sketches + map->index * tiles->cells * CELL_AREA;
        hints_start_plane(&tiles->hints, tiles->plane, map, &tiles->of_level[tiles->field->level]);
    }
    tiles->map = map;
    tiles->recent_coded = 0;
    for (int y = rows.top; y < rows.bottom; y += ROOT_SIDE)
        for (int x = 0; x < map->sketch.shape.width && !coder_overrun(tiles->coder); x += ROOT_SIDE)
            code_square(tiles, (Square){x, y, ROOT_LOG});
}

void code_patch(TileCoder *tiles, int frame, Patch *patch)
{
    tiles->field = &tiles->segment->fields[frame];
    tiles->patch = patch;
    tiles->next_tile = tiles->next_level = 0;
    if (!tiles->coder->writing)
        patch->tile_count = patch->level_count = 0;
    TileMap *first = &tiles->of_level[tiles->field->level];
    tiles->near[NEIGHBOUR_PARENT] = first + 1;
    tiles->near[NEIGHBOUR_SIBLING] = first;
    tiles->near[NEIGHBOUR_FINER] = &tiles->of_level[MAX(tiles->field->level - 1, 0)];
    tiles->near[NEIGHBOUR_ROOT] = &tiles->of_level[tiles->segment->tree.levels];
    hints_start_band(&tiles->hints, tiles->segment, frame, tiles->of_level);
    tiles->plane = 0;
    code_plane(tiles, &tiles->spare[0]);
    const TileMap older = *first;
    *first = tiles->spare[0];
    tiles->spare[0] = older;
    /* Later planes look to the first one, and to the one before them. */
    tiles->near[NEIGHBOUR_PARENT] = first;
    for (tiles->plane = 1; tiles->plane < tiles->segment->layout.planes; tiles->plane++) {
        code_plane(tiles, &tiles->spare[tiles->plane & 1]);
        tiles->near[NEIGHBOUR_SIBLING] = tiles->map;
    }
    assert(!tiles->coder->writing || tiles->next_tile == patch->tile_count);
    assert(!tiles->coder->writing || tiles->next_level == patch->level_count);
}
