#include "codec/block/filter/aligned_kernels.h"

#include <string.h>

#include "base/lanes.h"

#define JITTER_SPREAD 8.0f /* in squared samples: a sum of this size counts half */
#define CALM_SLOPE 2.0f    /* in clips: this much slope around a sample halves its calm */

/* Of the two regressions on the first plane, in squared clips. */
#define FIRM_RIDGE 2.0f
#define SLIGHT_RIDGE 0.125f

enum { GATE_REACH = 2, REGRESSION_REACH = 3 };

#define AT(x, y) ((y)*AREA_STRIDE + (x))
static const struct {
    int first, second, gate;
} rings[RINGS] = {
    {AT(1, 0), AT(0, 1), GATE_AXIAL},     {AT(1, 1), AT(-1, 1), GATE_DIAGONAL},
    {AT(2, 0), AT(0, 2), GATE_AXIAL},     {AT(2, 1), AT(-2, 1), GATE_DIAGONAL},
    {AT(1, 2), AT(-1, 2), GATE_DIAGONAL}, {AT(3, 0), AT(0, 3), GATE_AXIAL},
};

/* The sums of `length` samples from each of a vector's. */
SPECIALISED Lanes run_sums(const float *first, int length)
{
    Lanes sum = lanes_load(first);
    unrolled_for (int i = 1; i < length; i++)
        sum += lanes_load(first + i);
    return sum;
}

/* The sums of the samples, or of their squares, within `reach` of those of a row. */
SPECIALISED void box_sums(const float *row, int width, int reach, bool squares, float *out)
{
    _Alignas(64) float columns[AREA_STRIDE];
    for (int x = 0; x < ROUND_UP(width, LANES) + 2 * reach; x += LANES) {
        Lanes sum = {0};
        unrolled_for (int y = -reach; y <= reach; y++) {
            const Lanes value = lanes_load(row + AT(x - reach, y));
            if (squares)
                sum += value * value;
            else
                sum += value;
        }
        lanes_store(columns + x, sum);
    }
    for (int x = 0; x < width; x += LANES)
        lanes_store(out + x, run_sums(columns + x, 2 * reach + 1));
}

static void surround(AlignedArea *area)
{
    enum { SIDE = 2 * AREA_REACH + 1 };
    PlaneArea *place = &area->place;
    for (int y = 0; y < place->height; y++) {
        float *out = sheet_at(&area->surround, 0, y);
        box_sums(sheet_at(&place->own, 0, y), place->width, AREA_REACH, false, out);
        for (int x = 0; x < place->width; x += LANES)
            lanes_store(out + x, lanes_load(out + x) * (1.0f / (SIDE * SIDE)));
    }
}

/* Sums the products of the slopes down the columns around each sample of a strip one vector wide.
 * The rows that the sums need stay in registers. */
static void sum_slopes_down(AlignedArea *area, int x)
{
    enum { SIDE = 2 * GATE_REACH + 1 };
    Lanes rows[GATES][SIDE] = {0};
    for (int y = -GATE_REACH; y < area->place.height + GATE_REACH; y++) {
        const float *at = sheet_at(&area->place.own, x, y);
        const Lanes across = lanes_load(at + 1) - lanes_load(at - 1);
        const Lanes down = lanes_load(at + AREA_STRIDE) - lanes_load(at - AREA_STRIDE);
        const Lanes products[GATES] = {[GATE_CALM] = across * across + down * down,
                                       [GATE_AXIAL] = across * across - down * down,
                                       [GATE_DIAGONAL] = 2 * across * down};
        unrolled_for (int gate = 0; gate < GATES; gate++) {
            Lanes sum = products[gate];
            unrolled_for (int i = 1; i < SIDE; i++)
                sum += rows[gate][i - 1] = rows[gate][i];
            rows[gate][SIDE - 1] = products[gate];
            if (y >= GATE_REACH)
                lanes_store(sheet_at(&area->gates[gate], x + GATE_REACH, y - GATE_REACH), sum);
        }
    }
}

/* From the structure tensor: the products of the slopes, summed over a square. The columns' sums
 * lie GATE_REACH to the right of their place, so that the gates can overwrite them. */
static void gates(AlignedArea *area)
{
    enum { SIDE = 2 * GATE_REACH + 1 };
    const int width = area->place.width;
    for (int x = -GATE_REACH; x < ROUND_UP(width, LANES) + GATE_REACH; x += LANES)
        sum_slopes_down(area, x);
    const float calm = (2 * SIDE * CALM_SLOPE * area->clip) * (2 * SIDE * CALM_SLOPE * area->clip);
    for (int y = 0; y < area->place.height; y++)
        for (int x = 0; x < width; x += LANES) {
            Lanes sums[GATES];
            unrolled_for (int gate = 0; gate < GATES; gate++)
                sums[gate] = run_sums(sheet_at(&area->gates[gate], x, y), SIDE);
            const Lanes unit = 1 / (calm + sums[GATE_CALM]);
            lanes_store(sheet_at(&area->gates[GATE_CALM], x, y), calm * unit);
            lanes_store(sheet_at(&area->gates[GATE_AXIAL], x, y), sums[GATE_AXIAL] * unit);
            lanes_store(sheet_at(&area->gates[GATE_DIAGONAL], x, y), sums[GATE_DIAGONAL] * unit);
        }
}

/* The samples less the mean of the 3x3 around each. */
SPECIALISED Lanes finest_detail(const float *at)
{
    Lanes sum = {0};
    unrolled_for (int i = 0; i < 9; i++)
        sum += lanes_load(at + AT(i % 3 - 1, i / 3 - 1));
    return lanes_load(at) - sum * (1.0f / 9);
}

/* A guided filter (He, Sun and Tang, "Guided image filtering", 2013) on the finest detail: the
 * first plane's, as it is and times this plane's local regression on it. */
static void detail(AlignedArea *area, AreaSheet *first)
{
    enum { SIDE = 2 * REGRESSION_REACH + 1 };
    PlaneArea *place = &area->place;
    AreaSheet details, products;
    for (int y = -REGRESSION_REACH; y < place->height + REGRESSION_REACH; y++)
        for (int x = -REGRESSION_REACH; x < ROUND_UP(place->width, LANES) + REGRESSION_REACH;
             x += LANES) {
            const Lanes guide = finest_detail(sheet_at(first, x, y));
            lanes_store(sheet_at(&details, x, y), guide);
            lanes_store(sheet_at(&products, x, y),
                        guide * finest_detail(sheet_at(&place->own, x, y)));
        }
    const float noise = SIDE * SIDE * area->clip * area->clip;
    for (int y = 0; y < place->height; y++) {
        _Alignas(64) float energies[AREA_WIDTH], sums[AREA_WIDTH];
        box_sums(sheet_at(&details, 0, y), place->width, REGRESSION_REACH, true, energies);
        box_sums(sheet_at(&products, 0, y), place->width, REGRESSION_REACH, false, sums);
        for (int x = 0; x < place->width; x += LANES) {
            const Lanes guide = lanes_load(sheet_at(&details, x, y));
            const Lanes energy = lanes_load(energies + x), guided = guide * lanes_load(sums + x);
            lanes_store(sheet_at(&area->detail[0], x, y), guide);
            lanes_store(sheet_at(&area->detail[1], x, y), guided / (energy + FIRM_RIDGE * noise));
            lanes_store(sheet_at(&area->detail[2], x, y), guided / (energy + SLIGHT_RIDGE * noise));
        }
    }
}

SPECIALISED void add_runs_of(const float *in, int length, int count, float gain,
                             float *restrict out)
{
    for (int x = 0; x < count; x++)
        unrolled_for (int i = 0; i < length; i++)
            out[x] += gain * in[x * length + i];
}

static void add_runs(const float *in, int log, int count, float gain, float *out)
{
    if (log == 2)
        add_runs_of(in, 4, count, gain, out);
    else if (log == 1)
        add_runs_of(in, 2, count, gain, out);
    else
        add_runs_of(in, 1, count, gain, out);
}

static void weigh(const float *differences, int width, float gain, float *loose, float *tight)
{
    _Alignas(64) float sums[AREA_WIDTH];
    box_sums(differences, width, MOVED_MARGIN, true, sums);
    for (int x = 0; x < width; x += LANES) {
        const Lanes weight = 1 / (1 + gain * lanes_load(sums + x));
        const Lanes weighted = weight * lanes_load(differences + x);
        lanes_store(loose + x, lanes_load(loose + x) + weighted);
        lanes_store(tight + x, lanes_load(tight + x) + weight * weighted);
    }
}

static void jitter(const float *row, const float *shifts[SIDES][FLOW_AXES], int width, float *out)
{
    for (int x = 0; x < width; x += LANES) {
        Lanes sums[FLOW_AXES];
        unrolled_for (int axis = 0; axis < FLOW_AXES; axis++)
            sums[axis] =
                lanes_load(shifts[SIDE_PAST][axis] + x) + lanes_load(shifts[SIDE_FUTURE][axis] + x);
        const Lanes u = sums[FLOW_ACROSS], v = sums[FLOW_DOWN];
        const Lanes change =
            u * (lanes_load(row + x + 1) - lanes_load(row + x - 1)) +
            v * (lanes_load(row + x + AREA_STRIDE) - lanes_load(row + x - AREA_STRIDE));
        lanes_store(out + x, change / (2 + (u * u + v * v) * (2 / JITTER_SPREAD)));
    }
}

SPECIALISED void pair_features(const float *centre, int offset, float clip, float *features)
{
    clipped_features(centre[offset] - *centre, centre[-offset] - *centre, clip, features);
}

static void add_ring(AlignedArea *area, int y, int ring, const float *restrict weights,
                     float *restrict sums)
{
    const float *row = sheet_at(&area->place.own, 0, y), clip = area->clip;
    const float *calm = sheet_at(&area->gates[GATE_CALM], 0, y);
    const float *steer = sheet_at(&area->gates[rings[ring].gate], 0, y);
    const int count = ROUND_UP(area->place.width, LANES);
    for (int x = 0; x < count; x++) {
        float first[FILTER_CLIPS], second[FILTER_CLIPS], terms[RING_TERMS] = {0};
        pair_features(row + x, rings[ring].first, clip, first);
        pair_features(row + x, rings[ring].second, clip, second);
        unrolled_for (int term = 0; term < RING_TERMS; term++)
            unrolled_for (int k = 0; k < FILTER_CLIPS; k++)
                terms[term] += weights[term * FILTER_CLIPS + k] *
                               (term & 1 ? first[k] - second[k] : first[k] + second[k]);
        sums[x] += terms[RING_SUM] + terms[RING_DIFFERENCE] + calm[x] * terms[RING_CALM_SUM] +
                   steer[x] * terms[RING_STEERED_DIFFERENCE];
    }
}

static void filter(AlignedArea *area, int y, const float *restrict weights, float *restrict out)
{
    const int width = area->place.width, count = ROUND_UP(width, LANES);
    const float *row = sheet_at(&area->place.own, 0, y), clip = area->clip;
    _Alignas(64) float sums[AREA_WIDTH] = {0};
    const float *mean = sheet_at(&area->surround, 0, y);
    if (area->terms >> SURROUND_TERM & 1)
        for (int x = 0; x < count; x++) {
            float features[FILTER_CLIPS];
            clipped_features(mean[x] - row[x], 0, clip, features);
            unrolled_for (int k = 0; k < FILTER_CLIPS; k++)
                sums[x] += weights[SURROUND_TERM * FILTER_CLIPS + k] * features[k];
        }
    for (int ring = 0; ring < RINGS; ring++)
        if (area->terms & ring_mask(ring))
            add_ring(area, y, ring, weights + (FIRST_RING_TERM + ring * RING_TERMS) * FILTER_CLIPS,
                     sums);
    for (int term = SECOND_PLANE_TERM; term < FRAME_TERMS; term++)
        for (int k = 0; k < FILTER_CLIPS && area->terms >> term & 1; k++) {
            const float *features = sheet_at(&term_sheets(area, term)[k], 0, y);
            for (int x = 0; x < count; x++)
                sums[x] += weights[term * FILTER_CLIPS + k] * features[x];
        }
    for (int x = 0; x < width; x++)
        out[x] = row[x] + sums[x];
}

typedef float FeatureRuns[FILTER_CLIPS][AREA_WIDTH];

static void store_ring(AlignedArea *area, int y, int ring, FeatureRuns *restrict runs)
{
    const float *row = sheet_at(&area->place.own, 0, y), clip = area->clip;
    const float *calm = sheet_at(&area->gates[GATE_CALM], 0, y);
    const float *steer = sheet_at(&area->gates[rings[ring].gate], 0, y);
    const int width = area->place.width;
    for (int x = 0; x < width; x++) {
        float first[FILTER_CLIPS], second[FILTER_CLIPS];
        pair_features(row + x, rings[ring].first, clip, first);
        pair_features(row + x, rings[ring].second, clip, second);
        unrolled_for (int k = 0; k < FILTER_CLIPS; k++) {
            runs[RING_SUM][k][x] = first[k] + second[k];
            runs[RING_DIFFERENCE][k][x] = first[k] - second[k];
            runs[RING_CALM_SUM][k][x] = calm[x] * (first[k] + second[k]);
            runs[RING_STEERED_DIFFERENCE][k][x] = steer[x] * (first[k] - second[k]);
        }
    }
}

static void store_features(AlignedArea *area, int y, FeatureRuns *restrict runs)
{
    const int width = area->place.width;
    const float *row = sheet_at(&area->place.own, 0, y), *mean = sheet_at(&area->surround, 0, y);
    for (int x = 0; x < width && area->terms >> SURROUND_TERM & 1; x++) {
        float features[FILTER_CLIPS];
        clipped_features(mean[x] - row[x], 0, area->clip, features);
        for (int k = 0; k < FILTER_CLIPS; k++)
            runs[SURROUND_TERM][k][x] = features[k];
    }
    for (int ring = 0; ring < RINGS; ring++)
        if (area->terms & ring_mask(ring))
            store_ring(area, y, ring, runs + FIRST_RING_TERM + ring * RING_TERMS);
    for (int term = SECOND_PLANE_TERM; term < FRAME_TERMS; term++)
        for (int k = 0; k < FILTER_CLIPS && area->terms >> term & 1; k++)
            memcpy(runs[term][k], sheet_at(&term_sheets(area, term)[k], 0, y),
                   (size_t)width * sizeof(float));
}

static void correlate(AlignedArea *area, int y, const float *errors, double *products)
{
    enum { SIDE = FRAME_FEATURES + 1, RUNS = AREA_WIDTH / LANES };
    _Alignas(64) FeatureRuns runs[FRAME_TERMS + 1] = {0};
    store_features(area, y, runs);
    memcpy(runs[FRAME_TERMS][0], errors, (size_t)area->place.width * sizeof *errors);
    int used[SIDE], count = 0;
    for (int i = 0; i < SIDE; i++)
        if (i == FRAME_FEATURES || area->terms >> (i / FILTER_CLIPS) & 1)
            used[count++] = i;
    for (int a = 0; a < count; a++) {
        const float *first = runs[used[a] / FILTER_CLIPS][used[a] % FILTER_CLIPS];
        for (int b = a; b < count; b++) {
            const float *second = runs[used[b] / FILTER_CLIPS][used[b] % FILTER_CLIPS];
            Lanes sum = {0};
            for (int i = 0; i < RUNS; i++)
                sum += lanes_load(first + i * LANES) * lanes_load(second + i * LANES);
            products[used[a] * SIDE + used[b]] += lanes_sum(sum);
        }
    }
}

const AlignedKernels KERNEL_TABLE(aligned_kernels) = {surround, gates,  detail, add_runs,
                                                      weigh,    jitter, filter, correlate};
