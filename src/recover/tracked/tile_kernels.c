#include "recover/tracked/tile_kernels.h"

#include "base/arithmetic.h"
#include "motion/lanes.h"

enum { ROW_VECTORS = TILE / LANES, SUMS = 8 };

/* A sample that tiles barely cover keeps its value. */
static const float UNCOVERED = 1e-5f;

static inline void multiply(const float *a, ptrdiff_t a_stride, const float *b, ptrdiff_t b_stride,
                            Tile *restrict out)
{
    enum { ROWS = SUMS / ROW_VECTORS };
    for (int top = 0; top < TILE; top += ROWS) {
        Lanes sums[ROWS][ROW_VECTORS] = {0};
        _Pragma("GCC unroll 2") for (int k = 0; k < TILE; k++)
            UNROLLED for (int y = 0; y < ROWS; y++) UNROLLED for (int x = 0; x < ROW_VECTORS; x++)
                sums[y][x] +=
            a[(top + y) * a_stride + k] * lanes_load(b + k * b_stride + x * LANES);
        UNROLLED
        for (int y = 0; y < ROWS; y++)
            UNROLLED
        for (int x = 0; x < ROW_VECTORS; x++)
            lanes_store(out->at + (top + y) * TILE + x * LANES, sums[y][x]);
    }
}

static void resample(const float *in, ptrdiff_t stride, const Tile *down, const Tile *across,
                     Tile *out)
{
    Tile half;
    if (down)
        multiply(down->at, TILE, in, stride, &half);
    else
        for (int y = 0; y < TILE; y++)
            for (int x = 0; x < TILE; x += LANES)
                lanes_store(half.at + y * TILE + x, lanes_load(in + y * stride + x));
    if (across)
        multiply(half.at, TILE, across->at, TILE, out);
    else
        for (int i = 0; i < TILE_AREA; i += LANES)
            lanes_store(out->at + i, lanes_load(half.at + i));
}

static void mix(const float *matrix, int count, Tile *tiles, int spacing)
{
    for (int at = 0; at < TILE_AREA; at += SUMS * LANES) {
        _Alignas(64) Lanes in[MOST_MIXED][SUMS];
        for (int j = 0; j < count; j++)
            UNROLLED
        for (int x = 0; x < SUMS; x++)
            in[j][x] = lanes_load(tiles[j * spacing].at + at + x * LANES);
        for (int i = 0; i < count; i++) {
            Lanes sums[SUMS] = {0};
            for (int j = 0; j < count; j++)
                UNROLLED
            for (int x = 0; x < SUMS; x++)
                sums[x] += matrix[i * count + j] * in[j][x];
            UNROLLED
            for (int x = 0; x < SUMS; x++)
                lanes_store(tiles[i * spacing].at + at + x * LANES, sums[x]);
        }
    }
}

static void remove_mean(Tile *tile)
{
    Lanes total = {0};
    for (int i = 0; i < TILE_AREA; i += LANES)
        total += lanes_load(tile->at + i);
    const float mean = lanes_sum(total) / TILE_AREA;
    for (int i = 0; i < TILE_AREA; i++)
        tile->at[i] -= mean;
}

static float energy(const Tile *tile)
{
    Lanes even = {0}, odd = {0};
    for (int i = 0; i < TILE_AREA; i += 2 * LANES) {
        even += lanes_load(tile->at + i) * lanes_load(tile->at + i);
        odd += lanes_load(tile->at + i + LANES) * lanes_load(tile->at + i + LANES);
    }
    return lanes_sum(even + odd);
}

static void blend(const Tile *tile, const Tile *window, float scale, float *out, ptrdiff_t stride)
{
    for (int y = 0; y < TILE; y++)
        for (int x = 0; x < TILE; x += LANES) {
            Lanes added = scale * lanes_load(window->at + y * TILE + x);
            if (tile)
                added *= lanes_load(tile->at + y * TILE + x);
            lanes_store(out + y * stride + x, lanes_load(out + y * stride + x) + added);
        }
}

static void update(const Update *settings, const float *restrict seen,
                   const uint8_t *restrict distance, const float *restrict weights, int count,
                   float *restrict sums, float *restrict values)
{
    const Update u = *settings;
    for (int i = 0; i < count; i++) {
        const float value = values[i];
        const float change = -sums[i] / (weights[i] + UNCOVERED);
        const float moved = value + u.stride * change;
        const float loyalty =
            (distance[i] >= u.hole_depth) & (distance[i] != UINT8_MAX) ? u.loyalty : 0;
        const float missing = moved + loyalty * (seen[i] - moved);
        const float known =
            seen[i] + u.memory * (value - seen[i]) + u.push * (seen[i] - value - change);
        values[i] = distance[i] ? missing : known;
        sums[i] = 0;
    }
}

static void doubt(const uint8_t *restrict distance, ptrdiff_t stride, float scale, float extra,
                  Tile *restrict out)
{
    uint8_t packed[TILE_AREA];
    for (int y = 0; y < TILE; y++)
        __builtin_memcpy(packed + y * TILE, distance + y * stride, TILE);
    for (int i = 0; i < TILE_AREA; i++) {
        const float d = packed[i];
        out->at[i] = packed[i] == UINT8_MAX ? 1e9f : scale * d * d + extra;
    }
}

static float largest(const Tile *tile)
{
    float most = 0;
#pragma omp simd reduction(max : most)
    for (int i = 0; i < TILE_AREA; i++)
        most = MAX(most, tile->at[i]);
    return most;
}

static bool any_less(const Tile *a, const Tile *b)
{
    int any = 0;
    for (int i = 0; i < TILE_AREA; i++)
        any |= a->at[i] < b->at[i];
    return any;
}

static void keep_better(const Tile *restrict values, const Tile *restrict doubts,
                        Tile *restrict best, Tile *restrict best_doubt)
{
    for (int i = 0; i < TILE_AREA; i++) {
        const float value = values->at[i], old = best->at[i];
        best->at[i] = doubts->at[i] < best_doubt->at[i] ? value : old;
        best_doubt->at[i] = MIN(doubts->at[i], best_doubt->at[i]);
    }
}

static void add_found(const Tile *restrict best, const Tile *restrict doubts,
                      const Tile *restrict limit, Tile *restrict sums, Tile *restrict weights)
{
    for (int i = 0; i < TILE_AREA; i++) {
        const float weight = doubts->at[i] < limit->at[i] ? 1 / doubts->at[i] : 0;
        sums->at[i] += weight * best->at[i];
        weights->at[i] += weight;
    }
}

const TileKernels KERNEL_TABLE(tile_kernels) = {resample, mix,         remove_mean, energy,
                                                blend,    update,      doubt,       largest,
                                                any_less, keep_better, add_found};
