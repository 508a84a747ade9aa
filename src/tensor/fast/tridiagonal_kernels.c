#include "tensor/fast/tridiagonal_kernels.h"

#include <math.h>
#include <string.h>

#include "base/lanes.h"

/* Four chains of divisions hide each other's latency. */
enum { CHAINS = 4, WIDTH = LANES / 2, BATCH = CHAINS * WIDTH, SOLVES = 3 };

static const double RELATIVE_WIDTH = 1e-4;
static const double LEAST_SQUARE = 1e-100; /* keeps 0 / 0 out of the Sturm sequence */
static const double LEAST_PIVOT = 1e-22;

typedef double Doubles __attribute__((vector_size(4 * LANES)));
typedef int64_t Longs __attribute__((vector_size(4 * LANES)));

SPECIALISED Doubles load(const double *from)
{
    Doubles vector;
    memcpy(&vector, from, sizeof vector);
    return vector;
}

SPECIALISED void store(double *to, Doubles vector)
{
    memcpy(to, &vector, sizeof vector);
}

/* How many eigenvalues lie above each shift: the positive pivots of T - shift. */
static void count_above(const Tridiagonal *t, const double shifts[BATCH], int64_t counts[BATCH])
{
    Doubles pivots[CHAINS];
    Longs above[CHAINS];
    unrolled_for (int c = 0; c < CHAINS; c++) {
        pivots[c] = (Doubles){0} + 1;
        above[c] = (Longs){0};
    }
    double square = 0;
    for (int i = 0; i < t->size; i++) {
        unrolled_for (int c = 0; c < CHAINS; c++) {
            pivots[c] = t->diagonal[i] - load(shifts + c * WIDTH) - square / pivots[c];
            above[c] -= (Longs)(pivots[c] >= 0);
        }
        square = t->beside[i] * t->beside[i] + LEAST_SQUARE;
    }
    memcpy(counts, above, sizeof above);
}

static int find_values(const Tridiagonal *t, double least, double most, double *values)
{
    /* One pass over a geometric grid counts the values and brackets each. */
    double grid[BATCH];
    int64_t above[BATCH], counts[BATCH];
    const double cell = pow(most / least, 1.0 / BATCH);
    for (int k = 0; k < BATCH; k++)
        grid[k] = k == 0 ? least : grid[k - 1] * cell;
    count_above(t, grid, above);
    const int count = (int)above[0];
    for (int first = 0, k = BATCH - 1; first < count; first += BATCH) {
        double *low = values + first, middle[BATCH], ratio = sqrt(cell);
        for (int j = 0; j < BATCH; j++) {
            while (k > 0 && above[k] <= first + j)
                k--;
            low[j] = grid[k];
        }
        while (ratio > 1 + RELATIVE_WIDTH) {
            for (int j = 0; j < BATCH; j++)
                middle[j] = low[j] * ratio;
            count_above(t, middle, counts);
            for (int j = 0; j < BATCH; j++)
                low[j] = counts[j] > first + j ? middle[j] : low[j];
            ratio = sqrt(ratio);
        }
        for (int j = 0; j < BATCH; j++)
            low[j] *= ratio;
    }
    return count;
}

/* The reciprocal pivots of T - shift = L D L^T, with no exchange of rows: double precision has
 * room for the growth that this allows. */
static void factorise(const Tridiagonal *t, const double *shifts, double *restrict reciprocals)
{
    for (int i = 0; i < t->size; i++) {
        const double square = i > 0 ? t->beside[i - 1] * t->beside[i - 1] : 0;
        unrolled_for (int j = 0; j < BATCH; j += WIDTH) {
            Doubles pivots = t->diagonal[i] - load(shifts + j);
            if (i > 0)
                pivots -= square * load(reciprocals + (i - 1) * BATCH + j);
            const Longs tiny = (Longs)(pivots * pivots < LEAST_PIVOT * LEAST_PIVOT);
            pivots += (Doubles)(tiny & (Longs)((Doubles){0} + 2 * LEAST_PIVOT));
            store(reciprocals + i * BATCH + j, 1 / pivots);
        }
    }
}

static void solve(const Tridiagonal *t, const double *reciprocals, double *vectors, size_t stride)
{
    Doubles last[CHAINS] = {{0}};
    for (int i = 0; i < t->size; i++) {
        const double beside = i > 0 ? t->beside[i - 1] : 0;
        unrolled_for (int c = 0; c < CHAINS; c++) {
            double *entries = vectors + (size_t)i * stride + c * WIDTH;
            last[c] =
                (load(entries) - beside * last[c]) * load(reciprocals + i * BATCH + c * WIDTH);
            store(entries, last[c]);
        }
    }
    for (int i = t->size - 2; i >= 0; i--) {
        unrolled_for (int c = 0; c < CHAINS; c++) {
            double *entries = vectors + (size_t)i * stride + c * WIDTH;
            last[c] =
                load(entries) - t->beside[i] * load(reciprocals + i * BATCH + c * WIDTH) * last[c];
            store(entries, last[c]);
        }
    }
}

/* Each vector starts from noise of its own, so that equal values give independent vectors. */
static void fill_with_noise(double *vectors, size_t stride, int rows, int first)
{
    for (int i = 0; i < rows; i++)
        for (int j = 0; j < BATCH; j++) {
            uint32_t bits = ((uint32_t)i << 16 | (uint32_t)(first + j)) * 0x9e3779b1u + 1;
            bits = (bits ^ bits >> 15) * 0x85ebca6bu;
            bits = (bits ^ bits >> 13) * 0xc2b2ae35u;
            vectors[(size_t)i * stride + (size_t)j] = (int32_t)bits;
        }
}

static void find_vectors(const Tridiagonal *t, const double *values, int count, double *vectors,
                         int stride, double *work)
{
    for (int first = 0; first < count; first += BATCH) {
        factorise(t, values + first, work);
        fill_with_noise(vectors + first, (size_t)stride, t->size, first);
        for (int round = 0; round < SOLVES; round++)
            solve(t, work, vectors + first, (size_t)stride);
    }
}

const TridiagonalKernels KERNEL_TABLE(tridiagonal_kernels) = {find_values, find_vectors};
