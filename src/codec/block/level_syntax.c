#include "codec/block/level_syntax.h"

#include <stdlib.h>

#include "base/arithmetic.h"
#include "codec/block/tile_bases.h"

enum { LAGS = 10, UNARY_MOST = 15, MORE_CLASSES = 3, SIZE_LIMIT = 1 << 24, ACTIVITY_LOG = 6 };

/* The outputs of the level network. */
enum {
    OUT_PLAIN = 0, /* for each quantiser */
    OUT_SHIFTED = OUT_PLAIN + 2 * UNARY_MOST,
    OUT_MORE = OUT_SHIFTED + UNARY_MOST,
};

enum {
    IN_BIAS,
    IN_SIZE,
    IN_LEVEL,
    IN_ALONE,
    IN_LATER_PLANE,
    IN_SINE,
    IN_IDENTITY,
    IN_AROUND,
    IN_ACROSS,
    IN_DOWN,
    IN_TOP_ROW,
    IN_LEFT_COLUMN,
    IN_DIAGONAL,
    IN_QUANTISER,
    IN_SHIFT,
    IN_LEFT,
    IN_ABOVE,
    IN_CORNER,
    IN_FAR_LEFT,
    IN_FAR_ABOVE,
    IN_BELOW_LEFT,
    IN_NEAR,
    IN_RING,
    IN_ROW,
    IN_COLUMN,
    IN_RECENT,
    IN_RUN,
    IN_STATE_ZERO,
    IN_NONZEROS,
    IN_SIBLING_ALL,
    IN_PARENT_ALL,
    IN_ENERGY,
    IN_ZONES,
};

enum { IN_SIGN_FIRST = IN_DIAGONAL + 1 }; /* the sign network shares the inputs before */

/* Running means of the sizes before a place, in sixteenths. */
typedef struct {
    uint32_t rows[ROOT_SIDE], columns[ROOT_SIDE], recent;
    int run; /* of zeros */
    int nonzeros;
    int energy, products[LAGS]; /* of the signs with themselves, and with those at each lag */
} History;

static int zone_of(int frequency, int log)
{
    const unsigned eighths = (unsigned)frequency << 3 >> log;
    return 31 - __builtin_clz(2 * eighths + 1);
}

static void describe_tile(int16_t *inputs, const LevelContext *context, const BlockTile *tile)
{
    inputs[IN_BIAS] = INPUT_ONE;
    inputs[IN_SIZE] = (int16_t)(32 * (tile->log - TILE_LEAST_LOG));
    inputs[IN_LEVEL] = (int16_t)(16 * MIN(context->level, 6));
    inputs[IN_ALONE] = (int16_t)(INPUT_ONE * context->alone);
    inputs[IN_LATER_PLANE] = (int16_t)(INPUT_ONE * (tile->plane > 0));
    inputs[IN_SINE] = (int16_t)(INPUT_ONE * (tile->basis != BASIS_COSINE));
    inputs[IN_IDENTITY] = (int16_t)(INPUT_ONE * (tile->basis == BASIS_IDENTITY));
}

static inline int16_t scaled(uint32_t size, int shift)
{
    return (int16_t)log_scale(size >> shift);
}

static inline int16_t lowered(int activity, int shift)
{
    return (int16_t)MAX(activity - 16 * shift, 0);
}

/* Returns how many low bits of the level are too even to be worth modelling. */
static int describe_place(int16_t *inputs, const LevelContext *context, const History *history,
                          const uint32_t *at, int x, int y, int log)
{
    const int up = -SIZES_STRIDE, zone = zone_of(y, log) * ZONES_A_SIDE + zone_of(x, log);
    const uint32_t near = 2 * (at[-1] + at[up]) + at[up - 1] + at[-2] + at[2 * up] + at[-up - 1];
    const uint32_t ring = at[-3] + at[3 * up] + at[up - 2] + at[2 * up - 1] + at[2 * up + 1] +
                          at[-up - 2] + at[-2 * up - 2] + at[2 * up - 2];
    const int around = (context->near[NEAR_LEFT].all + context->near[NEAR_ABOVE].all) / 2;
    const uint32_t expected = x && y ? near : 2 * near;
    const int shift = x + y > 0 ? MAX(log_scale(expected) / 16 - 6, 0) : MAX(around / 16 - 8, 0);
    inputs[IN_AROUND] = lowered(around, shift);
    inputs[IN_ACROSS] = scaled((uint32_t)x, 0);
    inputs[IN_DOWN] = scaled((uint32_t)y, 0);
    inputs[IN_TOP_ROW] = (int16_t)(INPUT_ONE * (y == 0));
    inputs[IN_LEFT_COLUMN] = (int16_t)(INPUT_ONE * (x == 0));
    inputs[IN_DIAGONAL] = (int16_t)((x + y) * INPUT_ONE >> log);
    inputs[IN_SHIFT] = (int16_t)(16 * MIN(shift, 4));
    inputs[IN_LEFT] = scaled(2 * at[-1], shift);
    inputs[IN_ABOVE] = scaled(2 * at[up], shift);
    inputs[IN_CORNER] = scaled(2 * at[up - 1], shift);
    inputs[IN_FAR_LEFT] = scaled(2 * at[-2], shift);
    inputs[IN_FAR_ABOVE] = scaled(2 * at[2 * up], shift);
    inputs[IN_BELOW_LEFT] = scaled(2 * at[-up - 1], shift);
    inputs[IN_NEAR] = scaled(near, shift);
    inputs[IN_RING] = scaled(ring, shift);
    inputs[IN_ROW] = scaled(history->rows[y], shift);
    inputs[IN_COLUMN] = scaled(history->columns[x], shift);
    inputs[IN_RECENT] = scaled(history->recent, shift);
    inputs[IN_RUN] = scaled((uint32_t)history->run, 0);
    inputs[IN_NONZEROS] = scaled((uint32_t)history->nonzeros, 0);
    inputs[IN_SIBLING_ALL] = lowered(context->near[NEAR_SIBLING].all, shift);
    inputs[IN_PARENT_ALL] = lowered(context->near[NEAR_PARENT].all, shift);
    inputs[IN_ENERGY] = scaled((uint32_t)history->energy >> 8, 0);
    for (int i = 0; i < NEARS; i++)
        inputs[IN_ZONES + i] = lowered(context->near[i].zones[zone], shift);
    return shift;
}

static uint32_t code_size(BlockCoder *coder, int quantiser, int shift, uint32_t size)
{
    const uint32_t high = size >> shift;
    const int first = shift > 0 ? OUT_SHIFTED : OUT_PLAIN + quantiser * UNARY_MOST;
    uint64_t coded = (uint64_t)code_unary(coder, first, UNARY_MOST, (int)high);
    if (coded == UNARY_MOST)
        coded += code_golomb(coder, high - UNARY_MOST);
    if (shift > 0)
        coded = coded << shift | code_bypass(coder, size, shift);
    return (uint32_t)MIN(coded, LEVEL_LIMIT);
}

/* Detail that sits in one part of a tile gives its values a pattern of signs, which shows in how
 * the earlier values went with their neighbours. Also stores the sign. */
static bool code_sign(BlockCoder *coder, History *history, const BlockTile *tile, int16_t *at,
                      uint32_t size, bool negative)
{
    enum { UP = -SIZES_STRIDE };
    static const int lags[LAGS] = {-1,      UP, -2,     2 * UP, UP - 1,
                                   -UP - 1, -3, 3 * UP, UP - 2, 2 * UP - 1};
    const int own = MIN(log_scale(size), INT8_MAX);
    const int gain = (1 << 24) / (history->energy + 512);
    int16_t *input = coder->inputs + IN_SIGN_FIRST;
    *input++ = (int16_t)own;
    *input++ = (int16_t)(at[-1] * at[UP] * at[UP - 1] >> 10);
    *input++ = (int16_t)(at[-2] * at[UP] * at[UP - 2] >> 10);
    *input++ = (int16_t)(at[-1] * at[2 * UP] * at[2 * UP - 1] >> 10);
    const bool sines = tile->basis != BASIS_COSINE && tile->basis != BASIS_IDENTITY;
    for (int i = 0; i < LAGS; i++) {
        *input++ = (int16_t)((int64_t)history->products[i] * gain * at[lags[i]] >> 21);
        if (i < 6)
            *input++ = at[lags[i]];
    }
    *input++ = (int16_t)(sines ? INPUT_ONE * ((tile->basis - 1) & 1) : 0);
    *input++ = (int16_t)(sines ? INPUT_ONE * ((tile->basis - 1) >> 1) : 0);
    *input++ = (int16_t)(log_scale((uint32_t)history->nonzeros));
    while (input < coder->inputs + NET_INPUTS)
        *input++ = 0;
    coder_consult(coder, NET_SIGN);
    negative = code_bit(coder, 0, negative);
    *at = (int16_t)(negative ? -own : own);
    history->energy += own * own;
    history->nonzeros++;
    for (int i = 0; i < LAGS; i++)
        history->products[i] += *at * at[lags[i]];
    return negative;
}

static void remember(History *history, int x, int y, uint32_t size)
{
    history->rows[y] += 4 * size - (history->rows[y] + 3) / 4;
    history->columns[x] += 4 * size - (history->columns[x] + 3) / 4;
    history->recent += 4 * size - (history->recent + 15) / 16;
    history->run = size ? 0 : history->run + 1;
}

static uint8_t activity_of(uint64_t sum, int area_log)
{
    const uint64_t mean = ((sum << ACTIVITY_LOG) + (1u << area_log) - 1) >> area_log;
    const int scale = log_scale((uint32_t)MIN(mean, UINT32_MAX));
    return (uint8_t)MIN(scale, UINT8_MAX);
}

/* Also clears the scratch. */
static Activity sum_up(LevelScratch *scratch, const BlockTile *tile)
{
    const uint16_t *scan = tile_scan(tile->log);
    const int log = tile->log;
    uint64_t sums[ZONES] = {0}, all = 0;
    for (int i = 0; i < tile->count; i++) {
        const int y = scan[i] >> log, x = scan[i] & ((1 << log) - 1);
        const int at = (y + SIZES_MARGIN) * SIZES_STRIDE + x + SIZES_MARGIN;
        uint32_t *size = &scratch->sizes[at];
        scratch->signs[at] = 0;
        sums[zone_of(y, log) * ZONES_A_SIDE + zone_of(x, log)] += *size;
        all += *size;
        *size = 0;
    }
    Activity activity = {.all = activity_of(all, 2 * log)};
    for (int zone = 0; zone < ZONES; zone++) {
        int down = zone / ZONES_A_SIDE, across = zone % ZONES_A_SIDE;
        /* In the smallest tiles the first frequency covers two zones. */
        down = log == TILE_LEAST_LOG && down == 1 ? 0 : down;
        across = log == TILE_LEAST_LOG && across == 1 ? 0 : across;
        const int area_log = MAX(log - 4 + MAX(down, 1), 0) + MAX(log - 4 + MAX(across, 1), 0);
        activity.zones[zone] = activity_of(sums[down * ZONES_A_SIDE + across], area_log);
    }
    return activity;
}

Activity code_levels(BlockCoder *coder, const LevelContext *context, LevelScratch *scratch,
                     BlockTile *tile, int32_t *levels)
{
    const uint16_t *scan = tile_scan(tile->log);
    const int log = tile->log, area = 1 << 2 * log;
    uint32_t *sizes = scratch->sizes + SIZES_MARGIN * (SIZES_STRIDE + 1);
    History history = {0};
    describe_tile(coder->inputs, context, tile);
    int count = 0;
    for (int state = 0, more = true; more && count < area; count++) {
        const int y = scan[count] >> log, x = scan[count] & ((1 << log) - 1);
        uint32_t *at = sizes + y * SIZES_STRIDE + x;
        const int shift = describe_place(coder->inputs, context, &history, at, x, y, log);
        coder->inputs[IN_QUANTISER] = (int16_t)(INPUT_ONE * (state & 1));
        coder->inputs[IN_STATE_ZERO] = (int16_t)(INPUT_ONE * (state == 0));
        coder_consult(coder, NET_LEVEL);
        const int32_t level = coder->writing ? levels[count] : 0;
        const int32_t size = (int32_t)code_size(coder, state & 1, shift, (uint32_t)abs(level));
        const int32_t value = trellis_value(state, size);
        if (size > 0 && count + 1 < area)
            more =
                code_bit(coder, OUT_MORE + MIN(value, MORE_CLASSES) - 1, count + 1 < tile->count);
        levels[count] =
            size > 0 && code_sign(coder, &history, tile, scratch->signs + (at - scratch->sizes),
                                  (uint32_t)value, level < 0)
                ? -size
                : size;
        *at = (uint32_t)MIN(value, SIZE_LIMIT);
        remember(&history, x, y, *at);
        state = trellis_next(state, size);
    }
    tile->count = (uint16_t)count;
    return sum_up(scratch, tile);
}
