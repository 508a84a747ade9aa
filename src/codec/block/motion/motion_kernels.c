#include "codec/block/motion/motion_kernels.h"

#ifdef __SSE2__
#include <immintrin.h>
#endif
#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"
#include "base/short_lanes.h"

/* A rectangle that is being warped. It is stored as it is unless `adds`. */
typedef struct {
    Interpolation source;
    Weights weights;
    float gain, *out;
    ptrdiff_t stride;
    bool adds;
} WarpJob;

SPECIALISED void spread_taps(const float *taps, bool filters, Lanes spread[WARP_TAPS])
{
    unrolled_for (int k = 0; k < WARP_TAPS; k++)
        spread[k] = (filters ? taps[k] : 0) - (Lanes){0};
}

SPECIALISED Lanes filtered_row(const float *in, const Lanes *taps, bool filters, int ahead)
{
    prefetch_ahead(in + ahead);
    if (!filters)
        return lanes_load(in);
    Lanes sum = taps[0] * lanes_load(in);
    unrolled_for (int k = 1; k < WARP_TAPS; k++)
        sum += taps[k] * lanes_load(in + k);
    return sum;
}

SPECIALISED void put_warped(WarpJob job, int x, int y, Lanes value, Lanes weight, int ahead)
{
    float *to = job.out + y * job.stride + x;
    if (job.adds) {
        prefetch_ahead(to + ahead);
        value = lanes_load(to) + value * (weight * job.weights.down[y]);
    }
    lanes_store(to, value);
}

SPECIALISED Lanes column_weights(WarpJob job, int x)
{
    if (!job.adds)
        return (Lanes){0};
    return job.gain * lanes_load(job.weights.across + x);
}

/* Without a filter along the columns, the order of memory is quickest. */
SPECIALISED void warp_rows(WarpJob job, bool across)
{
    Lanes taps[WARP_TAPS];
    spread_taps(job.source.across, across, taps);
    const int width = job.weights.width;
    for (int y = 0; y < job.weights.height; y++)
        for (int x = 0; x < width; x += LANES) {
            const float *in = job.source.samples + y * job.source.stride + x;
            put_warped(job, x, y, filtered_row(in, taps, across, width), column_weights(job, x),
                       width);
        }
}

/* Goes down strips one vector wide, so that the rows which the second filter needs stay in
 * registers. */
SPECIALISED void warp_strips(WarpJob job, bool across)
{
    Lanes row_taps[WARP_TAPS], column_taps[WARP_TAPS];
    spread_taps(job.source.across, across, row_taps);
    spread_taps(job.source.down, true, column_taps);
    for (int x = 0; x < job.weights.width; x += LANES) {
        const float *in = job.source.samples + x;
        const Lanes weight = column_weights(job, x);
        Lanes rows[WARP_TAPS] = {0};
        unrolled_for (int k = 1; k < WARP_TAPS; k++, in += job.source.stride)
            rows[k] = filtered_row(in, row_taps, across, 3 * LANES);
        for (int y = 0; y < job.weights.height; y++, in += job.source.stride) {
            unrolled_for (int k = 1; k < WARP_TAPS; k++)
                rows[k - 1] = rows[k];
            rows[WARP_TAPS - 1] = filtered_row(in, row_taps, across, 3 * LANES);
            Lanes sum = column_taps[0] * rows[0];
            unrolled_for (int k = 1; k < WARP_TAPS; k++)
                sum += column_taps[k] * rows[k];
            put_warped(job, x, y, sum, weight, 2 * LANES);
        }
    }
}

SPECIALISED void warp_any(WarpJob job)
{
    if (job.source.across && job.source.down)
        warp_strips(job, true);
    else if (job.source.down)
        warp_strips(job, false);
    else if (job.source.across)
        warp_rows(job, true);
    else
        warp_rows(job, false);
}

static void interpolate(const Interpolation *source, int width, int height, float *out)
{
    warp_any((WarpJob){
        *source, {.width = width, .height = height}, 1, out, packed_stride(width), false});
}

static void add_interpolated(const Interpolation *source, const Weights *weights, float gain,
                             float *out, ptrdiff_t stride)
{
    warp_any((WarpJob){*source, *weights, gain, out, stride, true});
}

/* The rows of 8x8 blocks, as many side by side as a vector holds. */
enum { BLOCK_SIDE = 8, RUN = LANES > BLOCK_SIDE ? LANES : BLOCK_SIDE };
FLOAT_VECTOR(Run, RUN);

#if LANES > 8
#define EACH_BLOCK(...) __VA_ARGS__, __VA_ARGS__
#define SWAPPED(v, span)                                                                           \
    __builtin_shufflevector(v, v, FOUR_SWAPS(0, span), FOUR_SWAPS(4, span), FOUR_SWAPS(8, span),   \
                            FOUR_SWAPS(12, span))
#else
#define EACH_BLOCK(...) __VA_ARGS__
#define SWAPPED(v, span) __builtin_shufflevector(v, v, FOUR_SWAPS(0, span), FOUR_SWAPS(4, span))
#endif
#define FOUR_SWAPS(i, span) (i) ^ (span), ((i) + 1) ^ (span), ((i) + 2) ^ (span), ((i) + 3) ^ (span)

typedef union {
    Run whole;
    Eight blocks[RUN / BLOCK_SIDE];
} SplitRun;

SPECIALISED Run run_load(const float *from)
{
    return *(const Run *)from;
}

SPECIALISED float run_sum(Run run)
{
    const SplitRun split = {run};
    Eight sum = split.blocks[0];
    for (int i = 1; i < RUN / BLOCK_SIDE; i++)
        sum += split.blocks[i];
    return eight_sum(sum);
}

/* Not normalised: the coefficients are 8 times the orthonormal ones. */
SPECIALISED void hadamard(Run rows[BLOCK_SIDE])
{
    unrolled_for (int i = 0; i < BLOCK_SIDE; i++) {
        Run v = rows[i];
        v = v * (Run){EACH_BLOCK(1, -1, 1, -1, 1, -1, 1, -1)} + SWAPPED(v, 1);
        v = v * (Run){EACH_BLOCK(1, 1, -1, -1, 1, 1, -1, -1)} + SWAPPED(v, 2);
        rows[i] = v * (Run){EACH_BLOCK(1, 1, 1, 1, -1, -1, -1, -1)} + SWAPPED(v, 4);
    }
    unrolled_for (int span = 1; span < BLOCK_SIDE; span *= 2)
        unrolled_for (int i = 0; i < BLOCK_SIDE; i++)
            if (!(i & span)) {
                const Run difference = rows[i] - rows[i | span];
                rows[i] += rows[i | span];
                rows[i | span] = difference;
            }
}

SPECIALISED Run blend_at(const WindowedBlend *blend, int x, int y)
{
    const int at = y * packed_stride(blend->weights.width) + x;
    const Run across = run_load(blend->weights.across + x);
    return (across * blend->shares[0] * run_load(blend->parts[0] + at) +
            across * blend->shares[1] * run_load(blend->parts[1] + at)) *
           blend->weights.down[y];
}

static void add_blend(const WindowedBlend *blend, float gain, float *out, ptrdiff_t stride)
{
    const WindowedBlend own = *blend;
    for (int y = 0; y < own.weights.height; y++)
        for (int x = 0; x < own.weights.width; x += RUN)
            *(Run *)(out + y * stride + x) += gain * blend_at(&own, x, y);
}

SPECIALISED void transform_residual(const float *target, ptrdiff_t stride,
                                    const WindowedBlend *blend, int x, int top,
                                    Run rows[BLOCK_SIDE])
{
    unrolled_for (int i = 0; i < BLOCK_SIDE; i++)
        rows[i] = run_load(target + (top + i) * stride + x) - blend_at(blend, x, top + i);
    hadamard(rows);
}

static float residual_bits(const float *target, ptrdiff_t stride, const WindowedBlend *blend,
                           float scale)
{
    const float gain = scale * scale / (BLOCK_SIDE * BLOCK_SIDE);
    const int width = blend->weights.width;
    Eight total = {0};
    for (int x = 0; x < width; x += RUN)
        for (int top = 0; top < blend->weights.height; top += BLOCK_SIDE) {
            Run rows[BLOCK_SIDE];
            SplitRun products[2] = {{1 + (Run){0}}, {1 + (Run){0}}};
            transform_residual(target, stride, blend, x, top, rows);
            unrolled_for (int i = 0; i < BLOCK_SIDE; i++)
                products[i & 1].whole *= 1 + gain * rows[i] * rows[i];
            unrolled_for (int i = 0; i < RUN / BLOCK_SIDE; i++)
                if (x + i * BLOCK_SIDE < width)
                    total += eight_log2(products[0].blocks[i]) + eight_log2(products[1].blocks[i]);
        }
    return eight_sum(total);
}

/* The first and the last row stand in for those beyond them. Their weights are next to nothing, as
 * are those of the columns whose neighbours come from another row. */
SPECIALISED void transform_slope(const WindowedBlend *blend, int move, int x, int top,
                                 Run rows[BLOCK_SIDE])
{
    const Weights *weights = &blend->weights;
    const int stride = packed_stride(weights->width);
    const Run across = run_load(weights->across + x) * (blend->shares[move / 2] / 2);
    unrolled_for (int i = 0; i < BLOCK_SIDE; i++) {
        const int y = top + i;
        const float *at = blend->parts[move / 2] + y * stride + x;
        const int before = move & 1 ? stride * (y > 0) : 1;
        const int after = move & 1 ? stride * (y + 1 < weights->height) : 1;
        rows[i] = (run_load(at + after) - run_load(at - before)) * (across * weights->down[y]);
    }
    hadamard(rows);
}

/* Counts only the moves from `first` to before `end`. */
SPECIALISED NormalEquations linearise_moves(const float *target, ptrdiff_t stride,
                                            const WindowedBlend *blend, float scale, int first,
                                            int end)
{
    const float gain = scale * scale / (BLOCK_SIDE * BLOCK_SIDE);
    Run pull[BLEND_MOVES] = {0}, stiffness[BLEND_MOVES][BLEND_MOVES] = {0};
    for (int x = 0; x < blend->weights.width; x += RUN)
        for (int top = 0; top < blend->weights.height; top += BLOCK_SIDE) {
            Run rows[BLOCK_SIDE], slopes[BLEND_MOVES][BLOCK_SIDE];
            unrolled_for (int move = first; move < end; move++)
                transform_slope(blend, move, x, top, slopes[move]);
            transform_residual(target, stride, blend, x, top, rows);
            unrolled_for (int i = 0; i < BLOCK_SIDE; i++) {
                const Run weight = gain / (1 + gain * rows[i] * rows[i]);
                unrolled_for (int move = first; move < end; move++) {
                    const Run weighted = weight * slopes[move][i];
                    pull[move] += weighted * rows[i];
                    unrolled_for (int other = first; other <= move; other++)
                        stiffness[move][other] += weighted * slopes[other][i];
                }
            }
        }
    NormalEquations sums = {0};
    unrolled_for (int move = first; move < end; move++) {
        sums.pull[move] = run_sum(pull[move]);
        unrolled_for (int other = first; other <= move; other++)
            sums.stiffness[move][other] = run_sum(stiffness[move][other]);
    }
    return sums;
}

static NormalEquations linearise(const float *target, ptrdiff_t stride, const WindowedBlend *blend,
                                 float scale)
{
    if (blend->shares[1] == 0)
        return linearise_moves(target, stride, blend, scale, 0, BLEND_MOVES / 2);
    if (blend->shares[0] == 0)
        return linearise_moves(target, stride, blend, scale, BLEND_MOVES / 2, BLEND_MOVES);
    return linearise_moves(target, stride, blend, scale, 0, BLEND_MOVES);
}

static void to_bytes(const float *restrict in, int count, float gain, uint8_t *restrict out)
{
    for (int i = 0; i < count; i++) {
        const float raised = in[i] * gain + 128.5f;
        const float positive = raised > 0 ? raised : 0;
        out[i] = (uint8_t)(int32_t)(positive < UINT8_MAX ? positive : UINT8_MAX);
    }
}

static void half_samples(const uint8_t *restrict in, ptrdiff_t step, size_t count,
                         uint8_t *restrict out)
{
    for (size_t i = 0; i < count; i++, in++) {
        const int16_t sum = (int16_t)(20 * (in[0] + in[step]) - 5 * (in[-step] + in[2 * step]) +
                                      in[-2 * step] + in[3 * step] + 16);
        const int16_t value = (int16_t)(sum >> 5);
        out[i] = (uint8_t)CLAMP(value, 0, UINT8_MAX);
    }
}

static void shrink(const uint8_t *restrict in, ptrdiff_t stride, int count, uint8_t *restrict out)
{
    for (int i = 0; i < count; i++) {
        uint32_t pairs = 0;
        for (int y = 0; y < 4; y++) {
            uint32_t four;
            memcpy(&four, in + y * stride + 4 * i, sizeof four);
            pairs += (four & 0xff00ff) + (four >> 8 & 0xff00ff);
        }
        out[i] = (uint8_t)(((pairs & 0xffff) + (pairs >> 16) + 8) >> 4);
    }
}

#ifdef __SSE2__
/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments are names */
#define STRIP_DIFFERENCE(total, Vector, prefix, load)                                              \
    for (ptrdiff_t at = x; at < x + height * stride; at += stride) {                               \
        const Vector first = prefix##_avg_epu8(load((const Vector *)(sources[0] + at)),            \
                                               load((const Vector *)(sources[1] + at)));           \
        const Vector second = prefix##_avg_epu8(load((const Vector *)(sources[2] + at)),           \
                                                load((const Vector *)(sources[3] + at)));          \
        total += prefix##_sad_epu8(prefix##_avg_epu8(first, second),                               \
                                   load((const Vector *)(block + at)));                            \
    }
/* NOLINTEND(bugprone-macro-parentheses) */

static int difference(const uint8_t *block, const uint8_t *const sources[4], ptrdiff_t stride,
                      int width, int height)
{
    __m128i total = {0};
    int x = 0;
#ifdef __AVX2__
    __m256i wide = {0};
    for (; x + 32 <= width; x += 32)
        STRIP_DIFFERENCE(wide, __m256i, _mm256, _mm256_loadu_si256)
    total = _mm256_castsi256_si128(wide) + _mm256_extracti128_si256(wide, 1);
#endif
    for (; x + 16 <= width; x += 16)
        STRIP_DIFFERENCE(total, __m128i, _mm, _mm_loadu_si128)
    if (x < width)
        STRIP_DIFFERENCE(total, __m128i, _mm, _mm_loadl_epi64)
    return (int)(total[0] + total[1]);
}
#else
static int difference(const uint8_t *block, const uint8_t *const sources[4], ptrdiff_t stride,
                      int width, int height)
{
    int total = 0;
    for (int y = 0; y < height; y++)
        for (ptrdiff_t at = y * stride; at < y * stride + width; at++) {
            const int first = (sources[0][at] + sources[1][at] + 1) >> 1;
            const int second = (sources[2][at] + sources[3][at] + 1) >> 1;
            total += abs(((first + second + 1) >> 1) - block[at]);
        }
    return total;
}
#endif

const BlockMotionKernels KERNEL_TABLE(block_motion_kernels) = {
    interpolate, add_interpolated, add_blend, residual_bits, linearise,
    to_bytes,    half_samples,     shrink,    difference,
};
