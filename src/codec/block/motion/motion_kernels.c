#include "codec/block/motion/motion_kernels.h"

#ifdef __SSE2__
#include <immintrin.h>
#endif
#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"
#include "base/short_lanes.h"

static void filter_rows(const float *in, ptrdiff_t stride, int width, int height, const float *taps,
                        float *out)
{
    Lanes tap[WARP_TAPS];
    for (int k = 0; k < WARP_TAPS; k++)
        tap[k] = taps[k] - (Lanes){0};
    for (int y = 0; y < height; y++)
        for (int x = 0; x < width; x += LANES) {
            const float *from = in + y * stride + x - WARP_TAPS_BEFORE;
            prefetch_ahead(from + width);
            Lanes sum = tap[0] * lanes_load(from);
            for (int k = 1; k < WARP_TAPS; k++)
                sum += tap[k] * lanes_load(from + k);
            lanes_store(out + y * WARP_STRIDE + x, sum);
        }
}

static void add_columns(const float *in, ptrdiff_t in_stride, const float *taps,
                        const Weights *weights, float gain, float *out, ptrdiff_t out_stride)
{
    const Weights w = *weights;
    Lanes tap[WARP_TAPS];
    for (int k = 0; k < WARP_TAPS; k++)
        tap[k] = (taps ? taps[k] : 0) - (Lanes){0};
    for (int y = 0; y < w.height; y++, in += in_stride, out += out_stride) {
        const float down = gain * w.down[y];
        for (int x = 0; x < w.width; x += LANES) {
            Lanes sum = lanes_load(in + x);
            prefetch_ahead(in + x + w.width);
            prefetch_ahead(out + x + w.width);
            if (taps) {
                sum *= tap[WARP_TAPS_BEFORE];
                for (int k = 0; k < WARP_TAPS; k++)
                    if (k != WARP_TAPS_BEFORE)
                        sum += tap[k] * lanes_load(in + (k - WARP_TAPS_BEFORE) * in_stride + x);
            }
            lanes_store(out + x, lanes_load(out + x) + sum * (down * lanes_load(w.across + x)));
        }
    }
}

static inline Eight hadamard_across(Eight v)
{
    v = v * (Eight){1, -1, 1, -1, 1, -1, 1, -1} +
        __builtin_shufflevector(v, v, 1, 0, 3, 2, 5, 4, 7, 6);
    v = v * (Eight){1, 1, -1, -1, 1, 1, -1, -1} +
        __builtin_shufflevector(v, v, 2, 3, 0, 1, 6, 7, 4, 5);
    return v * (Eight){1, 1, 1, 1, -1, -1, -1, -1} +
           __builtin_shufflevector(v, v, 4, 5, 6, 7, 0, 1, 2, 3);
}

static inline void hadamard_down(Eight rows[8])
{
    unrolled_for (int span = 1; span < 8; span *= 2)
        unrolled_for (int i = 0; i < 8; i++)
            if (!(i & span)) {
                const Eight difference = rows[i] - rows[i | span];
                rows[i] += rows[i | span];
                rows[i | span] = difference;
            }
}

static float residual_bits(const float *target, ptrdiff_t stride, const float *const parts[2],
                           const float shares[2], int width, int height, float scale)
{
    const float gain = scale * scale / 64;
    Eight total = {0};
    for (int top = 0; top < height; top += 8)
        for (int x = 0; x < width; x += 8) {
            Eight rows[8], products[2] = {1 + (Eight){0}, 1 + (Eight){0}};
            unrolled_for (int i = 0; i < 8; i++) {
                const int at = (top + i) * packed_stride(width) + x;
                rows[i] = hadamard_across(eight_load(target + (top + i) * stride + x) -
                                          shares[0] * eight_load(parts[0] + at) -
                                          shares[1] * eight_load(parts[1] + at));
            }
            hadamard_down(rows);
            unrolled_for (int i = 0; i < 8; i++)
                products[i & 1] *= 1 + gain * rows[i] * rows[i];
            total += eight_log2(products[0]) + eight_log2(products[1]);
        }
    return eight_sum(total);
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
    filter_rows, add_columns, residual_bits, to_bytes, half_samples, shrink, difference,
};
