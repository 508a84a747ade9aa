#include "codec/block/direct_stream.h"

#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"
#include "base/memory.h"
#include "codec/range_coder.h"

enum {
    MARGIN = 2,
    TAPS = 20,
    WEIGHT_LOG = 16,
    WEIGHT_LIMIT = 4 << WEIGHT_LOG,
    TAP_BITS = 14,     /* larger differences are scaled down to this for learning */
    PRECISE_BITS = 38, /* and to this for predicting */
    RATE_LOG = 5,
    PREDICTORS = 4,
    CONTEXTS = 32,
};

/* Three rows of a plane, each with MARGIN samples before and after. */
typedef struct {
    GridNumber *rows[3];
} DirectLines;

typedef struct {
    const Strip *strip;
    const Clip *clip;     /* as decoded */
    const Clip *original; /* NULL when reading */
    RangeEncoder encoder;
    RangeDecoder decoder;
    DirectLines own, earlier, beside; /* this plane, in the frame before, and the plane before */
    DirectLines misses;
    int32_t weights[PREDICTORS][TAPS];
    IntegerModel models[CONTEXTS];
} StripCoder;

static int bit_length(GridNumber value)
{
    return value ? 64 - __builtin_clzll(value) : 0;
}

static GridNumber magnitude(GridNumber value)
{
    return value >> 63 ? 0 - value : value;
}

static GridNumber code_raw(StripCoder *coder, GridNumber value, int count)
{
    GridNumber coded = 0;
    for (int left = count; left > 0;) {
        const int now = MIN(left, 32);
        left -= now;
        if (coder->original)
            range_encode_bypass(&coder->encoder, (uint32_t)(value >> left), now);
        else
            coded = coded << now | range_decode_bypass(&coder->decoder, now);
    }
    return coder->original ? value & (count < 64 ? ((GridNumber)1 << count) - 1 : ~(GridNumber)0)
                           : coded;
}

/* `expected` is about eight times the size of the misses nearby. */
static GridNumber code_miss(StripCoder *coder, GridNumber expected, GridNumber miss)
{
    const int shift = MAX(bit_length(expected) - 7, 0);
    const GridNumber scaled = (expected >> shift) + 1;
    const int length = bit_length(scaled);
    const int context = length > 2 ? 4 * length - 12 + (int)(scaled >> (length - 3)) : (int)scaled;
    IntegerModel *model = &coder->models[context + (shift > 0) * 3];
    const GridNumber folded = miss << 1 ^ (0 - (miss >> 63));
    uint32_t high = (uint32_t)MIN(folded >> shift, UINT16_MAX);
    if (coder->original)
        range_encode_unsigned(&coder->encoder, model, high);
    else
        high = range_decode_unsigned(&coder->decoder, model);
    const GridNumber coded = high >= UINT16_MAX
                                 ? code_raw(coder, folded, 64)
                                 : (GridNumber)high << shift | code_raw(coder, folded, shift);
    return coded >> 1 ^ (0 - (coded & 1));
}

/* Fills the differences that the prediction weighs, and returns the power of two that they lack. */
static int gather_taps(const StripCoder *coder, int x, bool has_earlier, int64_t *taps)
{
    const GridNumber *row = coder->own.rows[2] + x, *above = coder->own.rows[1] + x;
    const GridNumber *higher = coder->own.rows[0] + x, base = row[-1];
    GridNumber raw[TAPS] = {above[0] - base,  above[-1] - base, above[1] - base, row[-2] - base,
                            higher[0] - base, higher[1] - base, above[2] - base, above[-2] - base};
    GridNumber *const *before = coder->earlier.rows, *const *beside = coder->beside.rows;
    const GridNumber then = before[1][x], there = beside[1][x];
    const GridNumber others[] = {
        has_earlier ? then - base : 0, then - before[1][x - 1],  then - before[0][x],
        then - before[0][x - 1],       then - before[0][x + 1],  then - before[1][x + 1],
        then - before[2][x],           there - beside[1][x - 1], there - beside[0][x],
        there - beside[0][x - 1],      there - beside[0][x + 1], there - beside[1][x + 1]};
    memcpy(raw + TAPS - COUNT_OF(others), others, sizeof others);
    GridNumber all = 0;
    for (int i = 0; i < TAPS; i++)
        all |= magnitude(raw[i]);
    const int lack = MAX(bit_length(all) - PRECISE_BITS, 0);
    for (int i = 0; i < TAPS; i++)
        taps[i] = (int64_t)raw[i] >> lack;
    return lack;
}

/* Normalised least mean squares. */
static void learn(int32_t *weights, const int64_t *taps, int64_t miss)
{
    GridNumber all = magnitude((GridNumber)miss);
    for (int i = 0; i < TAPS; i++)
        all |= magnitude((GridNumber)taps[i]);
    const int shift = MAX(bit_length(all) - TAP_BITS, 0);
    int64_t energy = 32;
    for (int i = 0; i < TAPS; i++)
        energy += (taps[i] >> shift) * (taps[i] >> shift);
    const int64_t gain = (miss >> shift) * ((int64_t)1 << (2 * WEIGHT_LOG - RATE_LOG)) / energy;
    for (int i = 0; i < TAPS; i++) {
        const int64_t weight =
            weights[i] + ((gain * (taps[i] >> shift) + (1 << (WEIGHT_LOG - 1))) >> WEIGHT_LOG);
        weights[i] = (int32_t)CLAMP(weight, -WEIGHT_LIMIT, WEIGHT_LIMIT);
    }
}

static void code_row(StripCoder *coder, int32_t *weights, int width, bool has_earlier)
{
    GridNumber *row = coder->own.rows[2], *misses = coder->misses.rows[2];
    const GridNumber *misses_above = coder->misses.rows[1];
    row[-1] = row[-2] = coder->own.rows[1][0];
    misses[-1] = misses[-2] = misses_above[0];
    for (int x = 0; x < width; x++) {
        int64_t taps[TAPS], sum = 1 << (WEIGHT_LOG - 1);
        const int lack = gather_taps(coder, x, has_earlier, taps);
        for (int i = 0; i < TAPS; i++)
            sum += weights[i] * taps[i];
        const GridNumber predicted = row[x - 1] + ((GridNumber)(sum >> WEIGHT_LOG) << lack);
        const GridNumber expected = 2 * (misses[x - 1] + misses_above[x]) + misses[x - 2] +
                                    misses_above[x - 1] + misses_above[x + 1] +
                                    coder->misses.rows[0][x];
        const GridNumber miss = code_miss(coder, expected, row[x] - predicted);
        row[x] = predicted + miss;
        misses[x] = MIN(magnitude(miss), (GridNumber)1 << 60);
        if (miss != 0)
            learn(weights, taps, (int64_t)miss >> lack);
    }
    row[width] = row[width + 1] = row[width - 1];
    misses[width] = misses[width - 1];
}

static void advance(DirectLines *lines)
{
    *lines = (DirectLines){{lines->rows[1], lines->rows[2], lines->rows[0]}};
}

static void clear(const DirectLines *lines, int width)
{
    for (int i = 0; i < COUNT_OF(lines->rows); i++)
        memset(lines->rows[i] - MARGIN, 0, (size_t)(width + 2 * MARGIN) * sizeof(GridNumber));
}

/* Moves down by a row of a plane that is already coded. */
static void follow(const StripCoder *coder, DirectLines *lines, int frame, int plane, int y)
{
    const FrameLayout *layout = clip_layout(coder->clip);
    const int width = plane_width(layout, plane);
    advance(lines);
    GridNumber *row = lines->rows[2];
    grid_read(coder->strip->grid, coder->clip->frames[frame],
              plane_offset(layout, plane) + (size_t)y * (size_t)width, width, row);
    row[-1] = row[0];
    row[width] = row[width - 1];
}

static void code_plane(StripCoder *coder, int frame, int plane)
{
    const Strip *strip = coder->strip;
    const FrameLayout *layout = clip_layout(coder->clip);
    const int width = plane_width(layout, plane), height = plane_height(layout, plane);
    const int top = height * strip->index / strip->count;
    const int bottom = height * (strip->index + 1) / strip->count;
    const bool has_beside =
        plane > 0 && plane_samples(layout, plane - 1) == plane_samples(layout, plane);
    int32_t *weights = coder->weights[MIN(plane, PREDICTORS - 1)];
    clear(&coder->own, width);
    clear(&coder->earlier, width);
    clear(&coder->beside, width);
    clear(&coder->misses, width);
    for (int y = top - 1; y < bottom && top < bottom; y++) {
        if (frame > 0)
            follow(coder, &coder->earlier, frame - 1, plane, MIN(y + 1, bottom - 1));
        if (has_beside)
            follow(coder, &coder->beside, frame, plane - 1, MIN(y + 1, bottom - 1));
        if (y < top)
            continue;
        Frame *samples = coder->clip->frames[frame];
        const size_t first = plane_offset(layout, plane) + (size_t)y * (size_t)width;
        advance(&coder->own);
        advance(&coder->misses);
        if (coder->original)
            grid_read(strip->grid, coder->original->frames[frame], first, width,
                      coder->own.rows[2]);
        else if (range_decoder_overrun(&coder->decoder))
            return;
        code_row(coder, weights, width, frame > 0);
        if (!coder->original)
            grid_write(strip->grid, coder->own.rows[2], width, samples, first);
    }
}

/* False where memory runs out. */
static bool code_strip(StripCoder *coder, Tally *frames)
{
    const FrameLayout *layout = clip_layout(coder->clip);
    const size_t stride = (size_t)layout->width + MARGIN + MARGIN;
    enum { SETS = 4 };
    DirectLines *all[SETS] = {&coder->own, &coder->earlier, &coder->beside, &coder->misses};
    GridNumber *memory = memory_alloc(stride * 3 * SETS, sizeof *memory);
    if (!memory)
        return false;
    for (int i = 0; i < 3 * SETS; i++)
        all[i / 3]->rows[i % 3] = memory + (size_t)i * stride + MARGIN;
    for (int i = 0; i < PREDICTORS; i++)
        coder->weights[i][0] = 1 << (WEIGHT_LOG - 1);
    for (int frame = 0; frame < coder->clip->count; frame++) {
        for (int plane = 0; plane < layout->planes; plane++)
            code_plane(coder, frame, plane);
        tally_count(frames);
    }
    free(memory);
    return true;
}

void strip_write(const Strip *strip, const Clip *clip, const Clip *rounded, Tally *frames,
                 Bytes *bytes)
{
    StripCoder coder = {strip, rounded, clip, .encoder = range_encoder_start(bytes)};
    if (!code_strip(&coder, frames))
        bytes->failed = true;
    range_encoder_finish(&coder.encoder);
}

StreamStatus strip_read(const Strip *strip, ByteReader stream, Clip *decoded)
{
    StripCoder coder = {strip, decoded, NULL,
                        .decoder = range_decoder_start(stream.data, stream.left)};
    if (!code_strip(&coder, &(Tally){.items = decoded->count}))
        return STREAM_OUT_OF_MEMORY;
    return range_decoder_overrun(&coder.decoder) ? STREAM_DAMAGED : STREAM_DONE;
}
