/* The aligned filters: their kernels against plain code at every CPU level, and their fit. */
#include "support/testing.h"

#include "base/arithmetic.h"
#include "base/random.h"
#include "codec/block/filter/aligned_fit.h"

enum { SIDE = FRAME_FEATURES + 1, WIDTH = 150, HEIGHT = 70, FRAMES = 7, NOISE = 4 };

static Random draws = {7};
static float pool[WIDTH * HEIGHT + 2 * FRAMES];

static int fill_pool(void **state)
{
    (void)state;
    for (int i = 0; i < COUNT_OF(pool); i++)
        pool[i] = (float)random_normal(&draws);
    return 0;
}

/* With every term, on noise. */
static AlignedArea *noisy_area(int width)
{
    static AlignedArea area;
    area_load(&area.place, &(BlockPicture){.samples = pool, .width = width, .height = 9}, 0);
    area.terms = (1u << FRAME_TERMS) - 1;
    area.clip = 0.3f;
    for (int i = 0; i < FRAME_FEATURES; i++)
        if (i / FILTER_CLIPS >= SECOND_PLANE_TERM)
            memcpy(&term_sheets(&area, i / FILTER_CLIPS)[i % FILTER_CLIPS], pool + 7 * i,
                   sizeof(AreaSheet));
    return &area;
}

static void check_surroundings(AlignedArea *area, int x, int y)
{
    double sum = 0, energy = 0, axial = 0, diagonal = 0;
    for (int i = 0; i < 81; i++)
        sum += *sheet_at(&area->place.own, x + i % 9 - 4, y + i / 9 - 4);
    for (int i = 0; i < 25; i++) {
        const float *at = sheet_at(&area->place.own, x + i % 5 - 2, y + i / 5 - 2);
        const double across = at[1] - at[-1], down = at[AREA_STRIDE] - at[-AREA_STRIDE];
        energy += across * across + down * down;
        axial += across * across - down * down;
        diagonal += 2 * across * down;
    }
    const double calm = 400.0 * area->clip * area->clip;
    assert_near(*sheet_at(&area->surround, x, y), sum / 81, 1e-5);
    assert_near(*sheet_at(&area->gates[GATE_CALM], x, y), calm / (calm + energy), 1e-5);
    assert_near(*sheet_at(&area->gates[GATE_AXIAL], x, y), axial / (calm + energy), 1e-5);
    assert_near(*sheet_at(&area->gates[GATE_DIAGONAL], x, y), diagonal / (calm + energy), 1e-5);
}

TEST(the_surround_and_the_gates_are_sums_over_squares)
{
    for (CpuLevel level = CPU_PLAIN; level <= cpu_level(); level++)
        for (int width = AREA_WIDTH; width > 0; width -= 1 + width / 2) {
            AlignedArea *area = noisy_area(width);
            aligned_kernels_at(level)->surround(area);
            aligned_kernels_at(level)->gates(area);
            for (int i = 0; i < width * area->place.height; i++)
                check_surroundings(area, i % width, i / width);
        }
}

static double clipped(double difference, double clip, int k)
{
    return k == 2 ? difference : CLAMP(difference, -clip * (1 + 3 * k), clip * (1 + 3 * k));
}

static double plain_feature(AlignedArea *area, int x, int y, int term, int k)
{
    static const int rings[RINGS][2][2] = {{{1, 0}, {0, 1}},  {{1, 1}, {-1, 1}}, {{2, 0}, {0, 2}},
                                           {{2, 1}, {-2, 1}}, {{1, 2}, {-1, 2}}, {{3, 0}, {0, 3}}};
    const double own = *sheet_at(&area->place.own, x, y);
    if (term == SURROUND_TERM)
        return clipped(*sheet_at(&area->surround, x, y) - own, area->clip, k);
    if (term >= SECOND_PLANE_TERM)
        return *sheet_at(&term_sheets(area, term)[k], x, y);
    const int ring = (term - FIRST_RING_TERM) / RING_TERMS;
    double pairs[2] = {0};
    for (int i = 0; i < 4; i++) {
        const int *offset = rings[ring][i / 2], sign = i & 1 ? -1 : 1;
        const float *other = sheet_at(&area->place.own, x + sign * offset[0], y + sign * offset[1]);
        pairs[i / 2] += clipped(*other - own, area->clip, k);
    }
    const int steer = rings[ring][0][1] == 0 ? GATE_AXIAL : GATE_DIAGONAL;
    const double sum = pairs[0] + pairs[1], difference = pairs[0] - pairs[1];
    const double values[RING_TERMS] = {sum, difference,
                                       sum * *sheet_at(&area->gates[GATE_CALM], x, y),
                                       difference * *sheet_at(&area->gates[steer], x, y)};
    return values[(term - FIRST_RING_TERM) % RING_TERMS];
}

static void check_row(const AlignedKernels *kernels, int width)
{
    enum { ROW = 3 };
    AlignedArea *area = noisy_area(width);
    kernels->surround(area);
    kernels->gates(area);
    for (int term = 0; term < FRAME_TERMS; term++)
        area->terms ^= (unsigned)(random_below(&draws, 4) == 0) << term;
    float weights[FRAME_FEATURES], out[AREA_WIDTH];
    for (int i = 0; i < FRAME_FEATURES; i++)
        weights[i] = area->terms >> (i / FILTER_CLIPS) & 1 ? pool[i] : 0;
    const float *errors = pool + FRAME_FEATURES;
    double products[SIDE * SIDE] = {0}, expected[SIDE * SIDE] = {0};
    kernels->filter(area, ROW, weights, out);
    kernels->correlate(area, ROW, errors, products);
    for (int x = 0; x < width; x++) {
        double features[SIDE] = {[FRAME_FEATURES] = errors[x]};
        double sum = *sheet_at(&area->place.own, x, ROW);
        for (int i = 0; i < FRAME_FEATURES; i++) {
            if (weights[i] != 0)
                features[i] = plain_feature(area, x, ROW, i / FILTER_CLIPS, i % FILTER_CLIPS);
            sum += weights[i] * features[i];
        }
        assert_near(out[x], sum, 1e-4);
        for (int a = 0; a < SIDE; a++)
            for (int b = a; b < SIDE; b++)
                expected[a * SIDE + b] += features[a] * features[b];
    }
    for (int i = 0; i < SIDE * SIDE; i++)
        assert_near(products[i], expected[i], 1e-2);
}

TEST(the_filter_and_its_sums_use_the_same_features)
{
    for (CpuLevel level = CPU_PLAIN; level <= cpu_level(); level++)
        for (int width = AREA_WIDTH; width > 0; width -= 1 + width / 4)
            check_row(aligned_kernels_at(level), width);
}

/* White texture that moves left by two samples a frame, so that only the motion can help. */
static Clip sliding_texture(const FrameLayout *layout)
{
    Error error;
    Clip clip = {0};
    for (int t = 0; t < FRAMES; t++) {
        Frame *frame = frame_new(layout);
        assert_true(frame && clip_append(&clip, frame, &error));
        memset(frame->data, 128, layout_bytes(layout));
        for (int i = 0; i < WIDTH * HEIGHT; i++)
            ((uint8_t *)frame->data)[i] = (uint8_t)(128 + 20 * pool[i + 2 * t]);
    }
    return clip;
}

/* With the true motion, and noise on its decoded luma. */
static BlockSegment *noisy_segment(const Clip *clip)
{
    Error error;
    BlockSegment *segment = segment_new(clip_layout(clip), FRAMES, FRAMES / 2, 1, &error);
    assert_true(segment && segment_allocate(segment, &error) &&
                sample_map_start(&segment->map, clip, &error));
    segment->step = 4 * NOISE;
    for (int t = 0; t < FRAMES; t++) {
        MotionField *field = &segment->fields[t];
        const int16_t quarters = (int16_t)(2 << MOTION_FRACTION_LOG << field->level);
        const BlockMotion motion = {.to = {{quarters, 0}, {(int16_t)-quarters, 0}}};
        field->predicted = t != FRAMES / 2;
        for (int i = 0; i < field->columns * field->rows && field->predicted; i++)
            field->cells[i] = (MotionCell){.motion = motion, .log = MOTION_CELL_LOG};
        sample_map_load(&segment->map, clip, t, &segment->decoded, t);
        const BlockPicture luma = stack_picture(&segment->decoded, t, 0);
        for (int i = 0; i < luma.width * luma.height; i++)
            luma.samples[i] += NOISE * (float)random_normal(&draws);
    }
    return segment;
}

typedef struct {
    double error, energy; /* of the luma, for each sample */
} FilteredLuma;

static FilteredLuma fit_and_filter(BlockSegment *segment, const Clip *clip, bool restores_detail)
{
    const AlignedEffort effort = {.rings = RINGS,
                                  .reach = FLOW_REACH,
                                  .flow_rounds = 1,
                                  .time_price = 1,
                                  .restores_detail = restores_detail};
    Error error;
    assert_true(fit_aligned_filters(segment, clip, &effort, &error));
    const DecodedFrames decoded = segment_decoded(segment);
    const BlockPicture out = stack_picture(&segment->scratch, 0, 0);
    FilteredLuma mean = {0};
    for (int t = 0; t < FRAMES; t++) {
        aligned_filters_apply(&segment->aligned_filters, &decoded, t, 0, &segment->scratch);
        for (int i = 0; i < WIDTH * HEIGHT; i++) {
            const double value = *picture_at(&out, i % WIDTH, i / WIDTH);
            const double miss = value + 128 - ((const uint8_t *)clip->frames[t]->data)[i];
            mean.error += miss * miss / (FRAMES * WIDTH * HEIGHT);
            mean.energy += value * value / (FRAMES * WIDTH * HEIGHT);
        }
    }
    return mean;
}

TEST(the_fit_averages_along_the_motion_and_restores_detail_cheaply)
{
    FrameLayout layout = layout_gray(WIDTH, HEIGHT);
    layout.model = COLOUR_YUV;
    layout.planes = 3;
    Clip clip = sliding_texture(&layout);
    BlockSegment *segment = noisy_segment(&clip);
    const FilteredLuma least = fit_and_filter(segment, &clip, false);
    assert_true(least.error < 0.5 * NOISE * NOISE);
    assert_int_equal(segment->aligned_filters.sets[1].terms, 0);
    const FilteredLuma restored = fit_and_filter(segment, &clip, true);
    assert_true(restored.energy > 1.005 * least.energy);
    assert_true(restored.energy < least.energy + 1.1 * least.error);
    assert_true(restored.error < 1.02 * least.error);
    segment_free(segment);
    clip_free(&clip);
}

TEST(a_ring_is_kept_only_if_it_is_worth_its_price)
{
    const FrameLayout layout = layout_gray(WIDTH, HEIGHT);
    Clip clip = sliding_texture(&layout);
    BlockSegment *segment = noisy_segment(&clip);
    const double prices[] = {0.001, 1};
    int kept[COUNT_OF(prices)] = {0};
    for (int i = 0; i < COUNT_OF(prices); i++) {
        Error error;
        const AlignedEffort effort = {.rings = RINGS, .ring_price = prices[i]};
        assert_true(fit_aligned_filters(segment, &clip, &effort, &error));
        for (int ring = 0; ring < RINGS; ring++)
            kept[i] += (segment->aligned_filters.sets[0].terms & ring_mask(ring)) != 0;
    }
    assert_true(kept[0] > 0 && kept[1] == 0);
    segment_free(segment);
    clip_free(&clip);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_surround_and_the_gates_are_sums_over_squares),
        cmocka_unit_test(the_filter_and_its_sums_use_the_same_features),
        cmocka_unit_test(the_fit_averages_along_the_motion_and_restores_detail_cheaply),
        cmocka_unit_test(a_ring_is_kept_only_if_it_is_worth_its_price),
    };
    return cmocka_run_group_tests(tests, fill_pool, NULL);
}
