/* The solvers' entrywise kernels at every level, when they stop, and robust PCA by fields. */
#include "support/tensors.h"

#include <string.h>

#include "base/arithmetic.h"
#include "base/random.h"
#include "recover/lowrank/admm.h"
#include "recover/lowrank/monitor.h"
#include "recover/lowrank/row_kernels.h"
#include "recover/separation.h"

enum { COUNT = 77, TERMS = 2 };
static const AdmmMove MOVE = {.limit = 0.8, .dual_scale = 2, .relaxation = 1.5};

/* seen, then each term's state and dual. */
typedef struct {
    double doubles[1 + 2 * TERMS][COUNT];
    float floats[1 + 2 * TERMS][COUNT];
} Entries;

static void fill_entries(Entries *entries)
{
    Random random = {5};
    for (int array = 0; array <= 2 * TERMS; array++)
        for (int i = 0; i < COUNT; i++)
            entries->doubles[array][i] = entries->floats[array][i] =
                array == 0 && i % 3 == 0 ? NAN : (float)random_normal(&random);
}

/* One step as the textbook has it: the states that follow, and the sum of squared residuals. */
static double plain_step(const Entries *entries, double next[TERMS][COUNT])
{
    double squares = 0;
    for (int i = 0; i < COUNT; i++) {
        const double seen = entries->doubles[0][i];
        const double duals[TERMS] = {entries->doubles[2][i], entries->doubles[4][i]};
        const double parts[TERMS] = {entries->doubles[1][i] - duals[0],
                                     entries->doubles[3][i] - duals[1]};
        for (int moving = 0; moving < 2; moving++) {
            const double scale = moving ? MOVE.dual_scale : 1;
            double x = (parts[0] + parts[1] - scale * (duals[0] + duals[1])) / TERMS;
            x += isnan(seen) ? 0 : CLAMP(seen - x, -MOVE.limit, MOVE.limit);
            for (int term = 0; term < TERMS; term++) {
                const double gap = x - parts[term];
                squares += moving ? 0 : gap * gap;
                next[term][i] = parts[term] + scale * duals[term] + MOVE.relaxation * gap;
            }
        }
    }
    return squares;
}

static void check_step(CpuLevel level, Precision precision)
{
    Entries entries;
    fill_entries(&entries);
    double next[TERMS][COUNT];
    const double squares = plain_step(&entries, next);
    void *all[1 + 2 * TERMS];
    for (int i = 0; i < COUNT_OF(all); i++)
        all[i] = precision == PRECISION_FLOAT ? (void *)entries.floats[i] : entries.doubles[i];
    const AdmmArrays arrays = {TERMS, all[0], {all[1], all[3]}, {all[2], all[4]}};
    const AdmmSteps *steps = &admm_kernels_at(level)->of_precision[precision];
    AdmmResiduals sums = {0};
    steps->measure(&arrays, 0, COUNT, MOVE.limit, &sums);
    assert_near(sums.primal + sums.dual, squares, 1e-5 * squares);
    steps->advance(&arrays, 0, COUNT, &MOVE);
    for (int term = 0; term < TERMS; term++)
        for (int i = 0; i < COUNT; i++)
            assert_near(precision == PRECISION_FLOAT ? entries.floats[1 + 2 * term][i]
                                                     : entries.doubles[1 + 2 * term][i],
                        next[term][i], 1e-5);
}

TEST(admm_steps_match_plain_code_at_every_level)
{
    for (CpuLevel level = CPU_PLAIN; level <= cpu_level(); level++) {
        check_step(level, PRECISION_FLOAT);
        check_step(level, PRECISION_DOUBLE);
    }
}

static void check_rows(const RowKernels *kernels)
{
    double row[COUNT], sums[COUNT] = {0};
    float counts[COUNT] = {0}, narrow[COUNT], means[COUNT], guessed[COUNT];
    float offsets[COUNT] = {0}, weights[COUNT] = {0};
    uint8_t mask[COUNT];
    for (int i = 0; i < COUNT; i++) {
        row[i] = i == 1 ? INFINITY : i;
        mask[i] = i % 2 == 0;
        means[i] = 2.0f * (float)i;
    }
    SampleRange range = {0, INFINITY, -INFINITY};
    GuessSums guess = {0};
    kernels->mark_missing(row, mask, 2, COUNT);
    kernels->tally(row, 0.5, sums, counts, &range, COUNT);
    kernels->narrow(narrow, row, COUNT);
    kernels->add_known(offsets, weights, narrow, means, 0.25f, COUNT);
    kernels->guess(guessed, narrow, means, &(Blurred){offsets, weights, 0.25f, 1}, &guess, COUNT);
    assert_true(range.count == 37 && range.least == 6 && range.most == 150 && guess.misfits == 0);
    for (int i = 0; i < COUNT; i++) {
        const bool known = i % 2 == 1 && i > 1;
        assert_true(sums[i] == known * i && counts[i] == known && weights[i] == known / 4.0);
        assert_true(guessed[i] == means[i]);
    }
    kernels->blur(guessed, means, 2, (float[BLUR_TAPS]){1, 0, 0, 0, 2}, COUNT - 8);
    kernels->merge(guessed, means, mask, sizeof(float), COUNT);
    for (int i = 0; i < COUNT - 8; i++)
        assert_true(guessed[i] == (mask[i] ? 2 * i : 6 * i + 32));
}

TEST(row_kernels_give_known_values_at_every_level)
{
    for (CpuLevel level = CPU_PLAIN; level <= cpu_level(); level++)
        check_rows(row_kernels_at(level));
}

/* Just large enough for two fields, of unequal height. */
TEST(fields_of_a_large_clip_fit_together)
{
    enum { FRAMES = 16, SIDE = 1025 };
    const FrameLayout layout = layout_gray(SIDE, SIDE);
    const size_t samples = layout_samples(&layout);
    Clip clip = {0}, background = {0};
    Error error;
    assert_succeeds(clip_allocate(&clip, &layout, FRAMES, &error));
    assert_succeeds(clip_allocate(&background, &layout, FRAMES, &error));
    for (size_t t = 0; t < FRAMES; t++) {
        uint8_t *data = clip.frames[t]->data;
        for (size_t i = 0; i < samples; i++)
            data[i] = (uint8_t)(i % 251);
        memset(data + t * 60 * SIDE, 255, 3 * SIDE);
    }
    PcaResult result = {.converged = true};
    const PcaSettings settings = {.norm = PCA_STILL, .max_iterations = 6};
    assert_succeeds(separation_find_background(&clip, &background, &settings, &result, &error));
    const uint8_t *found = background.frames[3]->data;
    for (size_t i = 0; i < samples; i++)
        assert_near(found[i], (double)(i % 251), 4);
    clip_free(&clip);
    clip_free(&background);
}

/* The sizes are those of a fixed box in a still scene. */
static bool is_spent_after(double rate, double dual_size, Precision precision)
{
    ResidualMonitor monitor = monitor_start(1, 900);
    for (int step = 0; step < 20; step++)
        monitor_observe(&monitor,
                        &(AdmmProgress){.dual = 0.03 * pow(rate, step), .dual_size = dual_size});
    return monitor_is_spent(&monitor, precision);
}

TEST(a_residual_is_spent_when_it_stalls_at_the_rounding_of_a_large_dual)
{
    assert_true(is_spent_after(1.001, 1700, PRECISION_FLOAT));
    assert_false(is_spent_after(0.99, 1700, PRECISION_FLOAT));
    assert_false(is_spent_after(1.001, 3, PRECISION_FLOAT));
    assert_false(is_spent_after(1.001, 1700, PRECISION_DOUBLE));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(admm_steps_match_plain_code_at_every_level),
        cmocka_unit_test(row_kernels_give_known_values_at_every_level),
        cmocka_unit_test(fields_of_a_large_clip_fit_together),
        cmocka_unit_test(a_residual_is_spent_when_it_stalls_at_the_rounding_of_a_large_dual),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
