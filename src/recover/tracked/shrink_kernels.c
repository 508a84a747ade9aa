#include "recover/tracked/shrink_kernels.h"

#include <string.h>

#include "base/arithmetic.h"
#include "motion/lanes.h"

/* Rows of a block of sums that is held in registers. */
enum { BLOCK = LANES == 16 || PATCH % 2 ? PATCH : 2 };

/* Keeps G + c I invertible in single precision. */
static const float LEAST_LEVEL = 4e-6f;
static const float SHARP = 2.0f;

/* In both, every lane belongs to another slice. */
typedef struct {
    _Alignas(64) Lanes at[TILE][TILE];
} Slices;
typedef struct {
    _Alignas(64) Lanes at[PATCH_AREA][PATCH_AREA];
} Matrices;

#if LANES == 16
#define LOW_HALVES 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23
#define HIGH_HALVES 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31
#elif LANES == 8
#define LOW_HALVES 0, 8, 1, 9, 2, 10, 3, 11
#define HIGH_HALVES 4, 12, 5, 13, 6, 14, 7, 15
#else
#define LOW_HALVES 0, 4, 1, 5
#define HIGH_HALVES 2, 6, 3, 7
#endif
#ifdef __clang__
#define INTERLEAVE(a, b, halves) __builtin_shufflevector(a, b, halves)
#else
#define INTERLEAVE(a, b, halves) __builtin_shuffle(a, b, (LaneBits){halves})
#endif

static inline __attribute__((always_inline)) void transpose(Lanes rows[LANES])
{
    UNROLLED for (int round = 0; round < __builtin_ctz(LANES); round++)
    {
        Lanes mixed[LANES];
        UNROLLED for (int i = 0; i < LANES / 2; i++)
        {
            mixed[2 * i] = INTERLEAVE(rows[i], rows[i + LANES / 2], LOW_HALVES);
            mixed[2 * i + 1] = INTERLEAVE(rows[i], rows[i + LANES / 2], HIGH_HALVES);
        }
        UNROLLED for (int i = 0; i < LANES; i++) rows[i] = mixed[i];
    }
}

static void load_slices(float *const tiles[LANES], Slices *slices)
{
    for (int at = 0; at < TILE_AREA; at += LANES) {
        Lanes rows[LANES];
        UNROLLED for (int i = 0; i < LANES; i++) rows[i] = lanes_load(tiles[i] + at);
        transpose(rows);
        UNROLLED for (int i = 0; i < LANES; i++) slices->at[at / TILE][at % TILE + i] = rows[i];
    }
}

static void store_slices(const Slices *slices, float *const tiles[LANES])
{
    for (int at = 0; at < TILE_AREA; at += LANES) {
        Lanes rows[LANES];
        UNROLLED for (int i = 0; i < LANES; i++) rows[i] = slices->at[at / TILE][at % TILE + i];
        transpose(rows);
        UNROLLED for (int i = 0; i < LANES; i++) lanes_store(tiles[i] + at, rows[i]);
    }
}

/* BLOCK entries of a patch, from entry `first`, against the patch's row `row`. */
static inline void gram_block(const Slices *slices, int first, int row, Matrices *gram)
{
    Lanes sums[BLOCK][PATCH] = {0};
    for (int y = 0; y + PATCH <= TILE; y += PATCH_STEP) {
        const Lanes *a = &slices->at[y + first / PATCH][first % PATCH], *b = slices->at[y + row];
        UNROLLED for (int x = 0; x <= TILE - PATCH; x += PATCH_STEP)
            UNROLLED for (int i = 0; i < BLOCK; i++) UNROLLED for (int j = 0; j < PATCH; j++)
                sums[i][j] += a[x + i] * b[x + j];
    }
    UNROLLED for (int i = 0; i < BLOCK; i++) UNROLLED for (int j = 0; j < PATCH; j++)
        gram->at[first + i][row * PATCH + j] = sums[i][j];
}

static void lower_gram(const Slices *slices, Matrices *gram)
{
    for (int first = 0; first < PATCH_AREA; first += BLOCK)
        for (int row = 0; row <= first / PATCH; row++)
            gram_block(slices, first, row, gram);
}

static Lanes trace(const Matrices *m)
{
    Lanes sum = {0};
    for (int i = 0; i < PATCH_AREA; i++)
        sum += m->at[i][i];
    return sum;
}

/* Turns the lower triangle of G into all of c (G + c I)^-1, by the symmetric sweep operator. */
static void invert_shifted(Matrices *m, Lanes level)
{
    for (int i = 0; i < PATCH_AREA; i++)
        m->at[i][i] += level;
    for (int k = 0; k < PATCH_AREA; k++) {
        Lanes column[PATCH_AREA];
        UNROLLED for (int i = 0; i < PATCH_AREA; i++) column[i] = m->at[MAX(i, k)][MIN(i, k)];
        const Lanes reciprocal = 1 / m->at[k][k];
        UNROLLED for (int i = 0; i < PATCH_AREA; i++)
        {
            const Lanes factor = column[i] * reciprocal;
            UNROLLED for (int j = 0; j <= i; j++) m->at[i][j] -= factor * column[j];
        }
        UNROLLED for (int i = 0; i < PATCH_AREA; i++) m->at[MAX(i, k)][MIN(i, k)] =
            column[i] * reciprocal;
        m->at[k][k] = -reciprocal;
    }
    for (int i = 0; i < PATCH_AREA; i++)
        for (int j = 0; j <= i; j++)
            m->at[i][j] = m->at[j][i] = -level * m->at[i][j];
}

/* out = keep a + scale a b, for symmetric matrices that commute. */
static inline void symmetric_product(const Matrices *a, const Matrices *b, float keep, float scale,
                                     Matrices *restrict out)
{
    for (int row = 0; row < PATCH_AREA; row += BLOCK)
        for (int column = 0; column <= row; column += PATCH) {
            Lanes sums[BLOCK][PATCH] = {0};
            for (int k = 0; k < PATCH_AREA; k++)
                UNROLLED for (int i = 0; i < BLOCK; i++) UNROLLED for (int j = 0; j < PATCH; j++)
                    sums[i][j] += a->at[row + i][k] * b->at[column + j][k];
            UNROLLED for (int i = 0; i < BLOCK; i++) UNROLLED for (int j = 0; j < PATCH; j++)
                out->at[row + i][column + j] = out->at[column + j][row + i] =
                keep * a->at[row + i][column + j] + scale * sums[i][j];
        }
}

/* How many patches hold sample `i` of a row. */
static inline int patches_over(int i)
{
    const int last = MIN(i / PATCH_STEP, PATCHES_ACROSS - 1);
    const int first = i < PATCH ? 0 : (i - PATCH) / PATCH_STEP + 1;
    return last - first + 1;
}

/* Adds what row `row` of the patches that start in row `top` loses, for the columns of one
 * `phase` in every `phases`: fewer at a time where registers are few. */
static inline __attribute__((always_inline)) void add_losses(const Slices *slices,
                                                             const Matrices *loss, int top, int row,
                                                             int phase, int phases, Lanes *sums)
{
    for (int k = 0; k < PATCH; k++)
        UNROLLED for (int l = 0; l < PATCH; l++)
        {
            const Lanes *factors = &loss->at[k * PATCH + l][row * PATCH];
            UNROLLED for (int x = 0; x <= TILE - PATCH; x += PATCH_STEP)
                UNROLLED for (int j = phase; j < PATCH; j += phases) sums[x + j] +=
                factors[j] * slices->at[top + k][x + l];
        }
}

static void remove_losses(const Slices *slices, const Matrices *loss, Slices *restrict out)
{
    enum { PHASES = LANES == 16 ? 1 : PATCH_STEP };
    for (int y = 0; y < TILE; y++) {
        const float share = 1.0f / patches_over(y);
        UNROLLED for (int phase = 0; phase < PHASES; phase++)
        {
            Lanes sums[TILE] = {0};
            for (int row = y % PATCH_STEP; row < PATCH; row += PATCH_STEP)
                if (y - row >= 0 && y - row + PATCH <= TILE)
                    add_losses(slices, loss, y - row, row, phase, PHASES, sums);
            UNROLLED for (int x = phase; x < TILE; x += PHASES) out->at[y][x] =
                slices->at[y][x] - sums[x] * (share / patches_over(x));
        }
    }
}

/* Spare lanes repeat the last job. */
static void shrink_batch(Shrinkage *jobs, int count)
{
    float *tiles[LANES];
    Lanes level = {0};
    for (int i = 0; i < LANES; i++) {
        tiles[i] = jobs[MIN(i, count - 1)].slice->at;
        level[i] = jobs[MIN(i, count - 1)].level;
    }
    Slices slices;
    Matrices inverse, loss;
    union {
        Matrices square;
        Slices shrunk;
    } spare;
    load_slices(tiles, &slices);
    lower_gram(&slices, &inverse);
    invert_shifted(&inverse, level + LEAST_LEVEL * trace(&inverse));
    symmetric_product(&inverse, &inverse, 0, 1, &spare.square);
    symmetric_product(&spare.square, &inverse, 1 + SHARP, -SHARP, &loss);
    remove_losses(&slices, &loss, &spare.shrunk);
    store_slices(&spare.shrunk, tiles);
    const Lanes lost = trace(&loss);
    for (int i = 0; i < count; i++)
        jobs[i].rank = PATCH_AREA - lost[i];
}

static void shrink(Shrinkage *jobs, int count)
{
    for (int done = 0; done < count; done += LANES)
        shrink_batch(jobs + done, MIN(count - done, LANES));
}

const ShrinkKernels KERNEL_TABLE(shrink_kernels) = {shrink};
