#include "codec/block/motion_syntax.h"

#include "base/arithmetic.h"

enum { CHANGE_CLASSES = 7 };

/* The outputs of the motion network. */
enum {
    OUT_SPLIT = 0,
    OUT_COPIED = OUT_SPLIT + ROOT_LOG - MOTION_CELL_LOG,
    OUT_CANDIDATE,
    OUT_BASE = OUT_CANDIDATE + MOTION_CANDIDATES - 1,
    OUT_UNEVEN,
    OUT_ONE_SIDED,
    OUT_LEANS_FUTURE,
    OUT_FILTER = OUT_LEANS_FUTURE + 2,
    OUT_MIRRORED = OUT_FILTER + FILTERS - 1,
    OUT_CHANGE,
    OUT_SECOND_BIT = OUT_CHANGE + 2 * CHANGE_CLASSES,
    OUT_NEGATIVE = OUT_SECOND_BIT + 2,
};

/* The inputs that are set while a new motion is coded. */
enum {
    IN_STAGE = 24,
    IN_BASE_BLEND,
    IN_BASE_FILTER,
    IN_SHAPE,
    IN_ACROSS,
    IN_PAST,
    IN_SIZE,
    IN_HINT
};

typedef struct {
    BlockCoder *coder;
    MotionField *field;
    int recent_splits, recent_copies, recent_size; /* running means */
} MotionCoder;

static int follow(int mean, int value)
{
    return mean + ((value * 16 - mean) >> 3);
}

static int distance(const BlockMotion *a, const BlockMotion *b)
{
    int sum = 0;
    for (int side = 0; side < SIDES; side++)
        sum += abs(a->to[side].x - b->to[side].x) + abs(a->to[side].y - b->to[side].y);
    return log_scale((uint32_t)sum);
}

/* How much smaller than `block` the block at a place is. */
static int finer_at(const MotionField *field, Square block, int x, int y)
{
    return field && field_holds(field, x, y) ? 32 * (block.log - field_cell(field, x, y)->log) : 0;
}

static int parent_spread(const MotionField *field, Square block)
{
    const int x = MIN(block.x + square_side(block), field->columns * MOTION_CELL) - 1;
    const int y = MIN(block.y + square_side(block), field->rows * MOTION_CELL) - 1;
    const MotionField *parent = field->parent;
    return !parent ? 0
                   : (distance(&field_cell(parent, block.x, block.y)->motion,
                               &field_cell(parent, x, y)->motion) +
                      distance(&field_cell(parent, x, block.y)->motion,
                               &field_cell(parent, block.x, y)->motion)) /
                         2;
}

static void describe_block(const MotionCoder *motions, Square block, const Candidates *list)
{
    const MotionField *field = motions->field;
    const int side = square_side(block), half = side / 2;
    const BlockMotion *first = &list->motions[0];
    const int inputs[NET_INPUTS] = {
        INPUT_ONE,
        32 * (block.log - MOTION_CELL_LOG),
        16 * MIN(field->level, 6),
        INPUT_ONE * (field->has[SIDE_PAST] && field->has[SIDE_FUTURE]),
        INPUT_ONE * !field->parent,
        finer_at(field, block, block.x - 1, block.y),
        finer_at(field, block, block.x, block.y - 1),
        finer_at(field->parent, block, block.x + half, block.y + half) +
            finer_at(field->parent, block, block.x, block.y),
        parent_spread(field, block),
        16 * list->count,
        16 * list->votes[0],
        16 * list->votes[1],
        16 * list->votes[2],
        list->count > 1 ? distance(first, &list->motions[1]) : 0,
        list->count > 2 ? distance(first, &list->motions[2]) : 0,
        distance(first, &(BlockMotion){.blend = BLEND_EVEN}),
        INPUT_ONE * ((block.x & side) != 0),
        INPUT_ONE * ((block.y & side) != 0),
        motions->recent_splits / 16,
        motions->recent_copies / 16,
        motions->recent_size / 16,
        32 * abs(first->blend - BLEND_EVEN) + 16 * first->filter,
        INPUT_ONE * (block.x + half >= field->columns * MOTION_CELL ||
                     block.y + half >= field->rows * MOTION_CELL),
        32 * (int)field->overlap,
    };
    for (int i = 0; i < NET_INPUTS; i++)
        motions->coder->inputs[i] = (int16_t)inputs[i];
    coder_consult(motions->coder, NET_MOTION);
}

static int code_blend(BlockCoder *coder, int blend)
{
    if (!code_bit(coder, OUT_UNEVEN, blend != BLEND_EVEN))
        return BLEND_EVEN;
    const int far = code_bit(coder, OUT_ONE_SIDED, abs(blend - BLEND_EVEN) > 1);
    return BLEND_EVEN +
           (code_bit(coder, OUT_LEANS_FUTURE + far, blend > BLEND_EVEN) ? 1 : -1) * (1 + far);
}

/* `hint` is a change that the other candidate or the other side makes likely. */
static int code_component(MotionCoder *motions, int axis, int hint, int value)
{
    BlockCoder *coder = motions->coder;
    coder->inputs[IN_SIZE] = (int16_t)log_scale((uint32_t)abs(hint));
    coder->inputs[IN_HINT] = (int16_t)(hint != 0) * INPUT_ONE;
    coder_consult(coder, NET_MOTION);
    const uint32_t size = (uint32_t)abs(value);
    const int true_length = size ? 32 - __builtin_clz(size) : 0;
    int length = code_unary(coder, OUT_CHANGE + axis * CHANGE_CLASSES, CHANGE_CLASSES, true_length);
    if (length == 0)
        return 0;
    if (length == CHANGE_CLASSES) {
        const uint32_t more = code_golomb(coder, (uint32_t)(true_length - CHANGE_CLASSES));
        length += (int)MIN(more, 8);
    }
    uint32_t coded = 1;
    if (length > 1) {
        coded = 2 + code_bit(coder, OUT_SECOND_BIT + (length > 2), size >> (length - 2) & 1);
        coded = coded << (length - 2) | code_bypass(coder, size, length - 2);
    }
    const bool against = code_bit(coder, OUT_NEGATIVE, (value < 0) != (hint < 0));
    return against != (hint < 0) ? -(int)coded : (int)coded;
}

static MotionVector code_change(MotionCoder *motions, MotionVector hint, MotionVector change)
{
    int16_t *inputs = motions->coder->inputs;
    inputs[IN_ACROSS] = 0;
    const int x = code_component(motions, 0, hint.x, change.x);
    inputs[IN_ACROSS] = (int16_t)log_scale(4 * (uint32_t)abs(x));
    const int y = code_component(motions, 1, hint.y, change.y);
    const int size = log_scale((uint32_t)(abs(x) + abs(y)));
    motions->recent_size = follow(motions->recent_size, size);
    inputs[IN_PAST] = (int16_t)(32 + size);
    return (MotionVector){(int16_t)x, (int16_t)y};
}

static BlockMotion code_new_motion(MotionCoder *motions, const Candidates *list, BlockMotion motion,
                                   MotionCode code)
{
    BlockCoder *coder = motions->coder;
    const MotionField *field = motions->field;
    const int index = list->count > 1 && code_bit(coder, OUT_BASE, code.candidate);
    const BlockMotion *base = &list->motions[index],
                      *other = &list->motions[list->count > 1 && !index];
    coder->inputs[IN_STAGE] = (int16_t)(INPUT_ONE + index * INPUT_ONE / 2);
    coder->inputs[IN_BASE_BLEND] = (int16_t)(32 * (base->blend - BLEND_EVEN));
    coder->inputs[IN_BASE_FILTER] = (int16_t)(32 * base->filter);
    coder_consult(coder, NET_MOTION);
    motion.blend =
        (uint8_t)(field->has[SIDE_PAST] && field->has[SIDE_FUTURE] ? code_blend(coder, motion.blend)
                                                                   : base->blend);
    motion.filter = (uint8_t)code_unary(coder, OUT_FILTER, FILTERS - 1, motion.filter);
    const bool both = motion_uses_both(&motion);
    const bool mirrored = both && code_bit(coder, OUT_MIRRORED, code.mirrored);
    coder->inputs[IN_SHAPE] = (int16_t)(INPUT_ONE * (mirrored ? -1 : both));
    coder->inputs[IN_BASE_FILTER] =
        (int16_t)(INPUT_ONE * (motion.blend != base->blend || motion.filter != base->filter));
    MotionVector change = {0};
    for (int side = 0; side < SIDES; side++) {
        const MotionVector from = base->to[side], mirror = shift_opposite(change);
        const MotionVector towards = shift_between(from, other->to[side]);
        if (side == SIDE_FUTURE && mirrored)
            change = mirror;
        else if (motion_share(&motion, side) > 0)
            change = code_change(motions, side == SIDE_FUTURE && both ? mirror : towards,
                                 code.change[side]);
        motion.to[side] = shift_moved(from, change.x, change.y);
    }
    return motion_settled(field, motion);
}

static void code_block(MotionCoder *motions, Square block)
{
    BlockCoder *coder = motions->coder;
    MotionField *field = motions->field;
    if (!field_holds(field, block.x, block.y))
        return;
    const MotionCell cell = coder->writing ? *field_cell(field, block.x, block.y) : (MotionCell){0};
    const Candidates list = field_candidates(field, block);
    describe_block(motions, block, &list);
    if (block.log > MOTION_CELL_LOG) {
        const bool split = code_bit(coder, OUT_SPLIT + ROOT_LOG - block.log, cell.log < block.log);
        motions->recent_splits = follow(motions->recent_splits, split * 2 * INPUT_ONE);
        for (int i = 0; i < 4 && split; i++)
            code_block(motions, square_quarter(block, i));
        if (split)
            return;
    }
    const MotionCode code =
        coder->writing ? motion_code(field, &list, &cell.motion) : (MotionCode){0};
    const bool copied = code_bit(coder, OUT_COPIED, code.copied);
    motions->recent_copies = follow(motions->recent_copies, copied * 2 * INPUT_ONE);
    const BlockMotion motion =
        copied ? list.motions[code_unary(coder, OUT_CANDIDATE, list.count - 1, code.candidate)]
               : code_new_motion(motions, &list, cell.motion, code);
    if (!coder->writing)
        field_fill(field, block, motion);
}

/* A band's settings, each coded as its change from the band before. */
enum { SETTING_STEP, SETTING_OVERLAP, SETTING_PREDICTED, SETTINGS };

typedef struct {
    IntegerModel models[SETTINGS];
    int values[SETTINGS];
} BandSettings;

static int code_setting(BlockCoder *coder, BandSettings *settings, int which, int value, int least,
                        int most)
{
    int *last = &settings->values[which];
    *last += code_integer(coder, &settings->models[which], value - *last, most - least);
    return *last = CLAMP(*last, least, most);
}

static void code_band(MotionCoder *motions, BandSettings *settings, BlockSegment *segment,
                      int frame)
{
    BlockCoder *coder = motions->coder;
    MotionField *field = motions->field = &segment->fields[frame];
    segment->step_offsets[frame] =
        code_setting(coder, settings, SETTING_STEP, segment->step_offsets[frame],
                     -STEP_OFFSET_LIMIT, STEP_OFFSET_LIMIT);
    if (frame == segment->tree.root)
        return;
    field->predicted = code_setting(coder, settings, SETTING_PREDICTED, field->predicted, 0, 1);
    if (!field->predicted)
        return;
    field->overlap = (Overlap)code_setting(coder, settings, SETTING_OVERLAP, (int)field->overlap, 0,
                                           OVERLAPS - 1);
    motion_fields_link(segment->fields, &segment->tree, frame);
    for (int y = 0; y < field->rows * MOTION_CELL; y += ROOT_SIDE)
        for (int x = 0; x < field->columns * MOTION_CELL; x += ROOT_SIDE)
            code_block(motions, (Square){x, y, ROOT_LOG});
}

bool code_motion_stream(BlockCoder *coder, BlockSegment *segment)
{
    MotionCoder motions = {.coder = coder};
    BandSettings settings = {.values = {[SETTING_PREDICTED] = 1}};
    for (int level = 0; level < segment->tree.levels; level++)
        segment->updates[level] =
            (int)code_bypass(coder, (uint32_t)segment->updates[level], UPDATE_BITS);
    for (int level = segment->tree.levels; level >= 0; level--) {
        const FrameList list = hierarchy_levels(&segment->tree, level, level);
        for (int i = 0; i < list.count && !coder_overrun(coder); i++)
            code_band(&motions, &settings, segment, list.frames[i]);
    }
    return !coder_overrun(coder);
}
