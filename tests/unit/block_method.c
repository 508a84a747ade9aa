#include "support/testing.h"

#include <float.h>
#include <omp.h>
#include <string.h>

#include "base/arithmetic.h"
#include "base/random.h"
#include "codec/block/block.h"
#include "codec/block/flatness.h"
#include "codec/block/payload.h"
#include "measure/quality.h"
#include "support/footage.h"

static const Footage moving = {1.25, -0.5, 0.01, 0, 0, 1};

typedef struct {
    Bytes payload;
    CodecResult result;
} Coded;

static FrameLayout layout_of(ColourModel model, int planes, int depth, int width, int height)
{
    const SampleType type = depth == 8    ? SAMPLE_U8
                            : depth <= 16 ? SAMPLE_U16
                            : depth == 32 ? SAMPLE_F32
                                          : SAMPLE_F64;
    const int shift = model == COLOUR_YUV;
    return (FrameLayout){width, height, planes, shift,        shift,
                         type,  depth,  model,  MATRIX_BT601, true};
}

static bool same_samples(const Clip *a, const Clip *b)
{
    for (int i = 0; i < a->count; i++)
        if (memcmp(a->frames[i]->data, b->frames[i]->data, layout_bytes(clip_layout(a))) != 0)
            return false;
    return true;
}

static Clip blank_like(const Clip *clip)
{
    Error error;
    Clip blank = {0};
    assert_succeeds(clip_allocate(&blank, clip_layout(clip), clip->count, &error));
    return blank;
}

static ErrorSums clip_error(const Clip *clip, const Clip *test)
{
    ErrorSums sums = {0};
    for (int i = 0; i < clip->count; i++) {
        const ErrorSums frame = frame_error(clip->frames[i], test->frames[i]);
        error_sums_add(&sums, &frame);
    }
    return sums;
}

/* As a CodecResult holds it: ErrorSums is wider, and so rounds differently. */
static double error_in_doubles(const Clip *clip, const Clip *test)
{
    double sum = 0;
    for (int i = 0; i < clip->count; i++)
        sum += (double)frame_error(clip->frames[i], test->frames[i]).squared_error;
    return sum;
}

static double error_at(const Clip *clip, double rse_db)
{
    return clip_error(clip, clip).energy * pow(10, rse_db / 10);
}

/* Also checks that decoding gives what the encoder said it would. */
static Coded code(const Clip *clip, GoalKind goal, double value, Preset preset)
{
    Error error;
    Coded coded = {0};
    Clip promised = blank_like(clip), decoded = blank_like(clip);
    const CodecSettings settings = {.goal = goal, .goal_value = value, .preset = preset};
    assert_succeeds(
        block_method.encode(clip, &settings, &coded.payload, &promised, &coded.result, &error));
    assert_succeeds(block_method.decode((ByteReader){coded.payload.data, coded.payload.size, false},
                                        &decoded, &error));
    assert_true(same_samples(&promised, &decoded));
    assert_true(error_in_doubles(clip, &decoded) == coded.result.squared_error);
    assert_int_equal(
        coded.result.goal_met,
        (goal == GOAL_BYTES ? (double)coded.payload.size : coded.result.squared_error) <= value);
    assert_true(value > 0 || goal == GOAL_BYTES || same_samples(clip, &decoded));
    clip_free(&promised);
    clip_free(&decoded);
    return coded;
}

/* Of a payload that meets its goal, by no more than `slack_db`. */
static size_t bytes_for(const Clip *clip, double goal, Preset preset, double slack_db)
{
    Coded coded = code(clip, GOAL_SQUARED_ERROR, goal, preset);
    const size_t size = coded.payload.size;
    bytes_free(&coded.payload);
    assert_true(coded.result.goal_met);
    if (coded.result.squared_error < goal * pow(10, -slack_db / 10))
        fail_test("an error of %g for a goal of %g\n", (double)coded.result.squared_error, goal);
    return size;
}

TEST(every_layout_meets_its_goal_and_can_be_exact)
{
    static const struct {
        ColourModel model;
        int planes, depth, width, height, frames;
    } cases[] = {
        {COLOUR_GRAY, 1, 8, 1, 1, 1},    {COLOUR_GRAY, 1, 8, 1, 1, 128},
        {COLOUR_GRAY, 2, 16, 3, 70, 2},  {COLOUR_GRAY, 1, 8, 131, 2, 3},
        {COLOUR_YUV, 3, 8, 67, 35, 9},   {COLOUR_YUV, 4, 10, 9, 130, 4},
        {COLOUR_YUV, 3, 8, 1, 1, 5},     {COLOUR_RGB, 3, 8, 30, 21, 6},
        {COLOUR_RGB, 4, 16, 17, 16, 3},  {COLOUR_ARRAY, 1, 32, 20, 20, 7},
        {COLOUR_ARRAY, 33, 64, 5, 6, 4}, {COLOUR_ARRAY, 70, 8, 1, 2, 2},
    };
    for (int i = 0; i < COUNT_OF(cases); i++) {
        FrameLayout layout = layout_of(cases[i].model, cases[i].planes, cases[i].depth,
                                       cases[i].width, cases[i].height);
        layout.chroma_shift_x *= 1 + i % 2;
        layout.chroma_shift_y *= i % 3;
        Clip clip = footage_clip(&layout, cases[i].frames, moving);
        for (Preset preset = PRESET_FAST; preset <= PRESET_BEST; preset++)
            bytes_for(&clip, error_at(&clip, -30), preset, INFINITY);
        bytes_for(&clip, 0, PRESET_DEFAULT, 0);
        clip_free(&clip);
    }
}

TEST(goals_are_met_closely)
{
    const FrameLayout layout = layout_of(COLOUR_YUV, 3, 8, 96, 64);
    Clip clip = footage_clip(&layout, 11, (Footage){1.25, -0.5, 0.04, .cut = 0});
    for (int rse = -28; rse >= -48; rse -= 10)
        for (Preset preset = PRESET_FAST; preset <= PRESET_DEFAULT; preset++) {
            const size_t bytes =
                bytes_for(&clip, error_at(&clip, rse), preset, preset == PRESET_FAST ? 0.18 : 0.05);
            Coded coded = code(&clip, GOAL_BYTES, (double)bytes, preset);
            assert_in_range(coded.payload.size, 0.985 * (double)bytes, bytes);
            assert_true(coded.result.squared_error < error_at(&clip, rse + 0.5));
            bytes_free(&coded.payload);
        }
    clip_free(&clip);
}

TEST(sizes_out_of_reach_give_the_closest)
{
    const FrameLayout layout = layout_gray(64, 48);
    Clip clip = footage_clip(&layout, 9, moving);
    Coded least = code(&clip, GOAL_BYTES, 1, PRESET_DEFAULT);
    Coded most = code(&clip, GOAL_BYTES, 1e9, PRESET_DEFAULT);
    assert_false(least.result.goal_met);
    assert_in_range(least.payload.size, 2, 48);
    assert_true(most.result.goal_met && most.result.squared_error == 0);
    bytes_free(&least.payload);
    bytes_free(&most.payload);
    clip_free(&clip);
}

TEST(floats_keep_their_scale_and_precision)
{
    static const struct {
        int depth;
        double offset, scale, rse_db;
    } cases[] = {{32, 0, 1e-30, -40}, {32, 0, 1e30, -120},  {32, 300, 1, -100},
                 {32, 0, 1, -140},    {64, 0, 1e-120, -60}, {64, -1e100, 1e99, -120},
                 {64, 1e9, 1, -220},  {64, 0, 1, -250}};
    for (int i = 0; i < COUNT_OF(cases); i++) {
        const FrameLayout layout = layout_of(COLOUR_ARRAY, 2, cases[i].depth, 24, 20);
        Clip clip =
            footage_clip(&layout, 5, (Footage){1, 0, 0.001, 0, cases[i].offset, cases[i].scale});
        const size_t bytes =
            bytes_for(&clip, error_at(&clip, cases[i].rse_db), PRESET_DEFAULT, 0.2);
        assert_true(bytes < layout_bytes(&layout) * 5 * 0.9);
        Coded coded = code(&clip, GOAL_BYTES, (double)bytes, PRESET_FAST);
        assert_in_range(coded.payload.size, 0.97 * (double)bytes, bytes);
        bytes_free(&coded.payload);
        clip_free(&clip);
    }
}

TEST(constant_and_extreme_floats_are_safe)
{
    const FrameLayout layout = layout_of(COLOUR_ARRAY, 1, 64, 8, 8);
    Clip clip = footage_clip(&layout, 3, (Footage){.offset = 7.25});
    assert_in_range(bytes_for(&clip, 1e-20, PRESET_DEFAULT, INFINITY), 1, 48);
    frame_write_doubles(clip.frames[1], 3, 4, (const double[]){NAN, INFINITY, -0.0, DBL_TRUE_MIN});
    bytes_for(&clip, 1e-3, PRESET_DEFAULT, INFINITY);
    bytes_for(&clip, 0, PRESET_DEFAULT, 0);
    frame_write_doubles(clip.frames[2], 3, 2, (const double[]){DBL_MAX, -DBL_MAX});
    bytes_for(&clip, 1, PRESET_DEFAULT, INFINITY);
    clip_free(&clip);
}

TEST(motion_and_shared_planes_cost_little)
{
    const FrameLayout gray = layout_gray(128, 96), rgb = layout_of(COLOUR_RGB, 3, 8, 128, 96);
    const double goal = 6.0 * 128 * 96;
    Clip pan = footage_clip(&gray, 12, (Footage){.speed_x = 1.5, .speed_y = 0.75});
    Clip cut = footage_clip(&gray, 12, (Footage){.speed_x = 1.5, .speed_y = 0.75, .cut = 3});
    Clip colour = footage_clip(&rgb, 1, (Footage){0}), first = clip_view(&pan, 0, 1);
    const size_t one = bytes_for(&first, goal, PRESET_DEFAULT, 0.1);
    assert_in_range(bytes_for(&pan, 12 * goal, PRESET_DEFAULT, 0.1), one, 3 * one);
    assert_in_range(bytes_for(&cut, 12 * goal, PRESET_DEFAULT, 0.1), one, 5 * one);
    assert_in_range(bytes_for(&colour, 3 * goal, PRESET_DEFAULT, 0.1), one / 2, 1.2 * (double)one);
    clip_free(&pan);
    clip_free(&cut);
    clip_free(&colour);
}

enum { PAPER = 235, INK = 16, LINE = 16 };

/* Lines of scribbles on a white page, which is turned at every frame. */
static Clip turning_pages(const FrameLayout *layout, int count)
{
    Error error;
    Clip clip = {0};
    Random random = {3};
    assert_succeeds(clip_allocate(&clip, layout, count, &error));
    for (int t = 0; t < count; t++) {
        uint8_t *samples = clip.frames[t]->data;
        memset(samples, PAPER, layout_bytes(layout));
        for (int top = 0; top < layout->height; top += LINE) {
            const int end = (int)random_below(&random, (uint32_t)layout->width / 2);
            for (int i = 0; i < end * LINE / 2; i++)
                samples[(top + i / end) * layout->width + i % end] =
                    random_below(&random, 3) ? PAPER : INK;
        }
    }
    return clip;
}

TEST(text_leaves_no_ghosts_in_other_frames)
{
    Error error;
    const FrameLayout gray = layout_gray(128, 96);
    Clip pages = turning_pages(&gray, 9), decoded = blank_like(&pages);
    Clip camera = footage_clip(&gray, 2, moving);
    assert_true(clip_flatness(&pages) > 0.8 && clip_flatness(&camera) < 0.1);
    Coded coded = code(&pages, GOAL_SQUARED_ERROR, 10.0 * 128 * 96 * 9, PRESET_DEFAULT);
    assert_succeeds(block_method.decode((ByteReader){coded.payload.data, coded.payload.size, false},
                                        &decoded, &error));
    double stains = 0, blanks = 0;
    for (int t = 0; t < pages.count; t++) {
        const uint8_t *page = pages.frames[t]->data, *shown = decoded.frames[t]->data;
        for (int i = 0; i < gray.width * gray.height; i++) {
            blanks += page[i] == PAPER;
            stains += page[i] == PAPER && abs(shown[i] - PAPER) > 4;
        }
    }
    assert_true(stains < 0.04 * blanks); /* 0.056 with the update step */
    bytes_free(&coded.payload);
    clip_free(&pages);
    clip_free(&decoded);
    clip_free(&camera);
}

TEST(bytes_do_not_depend_on_threads)
{
    const FrameLayout layouts[] = {layout_of(COLOUR_YUV, 3, 8, 80, 72), layout_gray(640, 480)};
    for (int i = 0; i < COUNT_OF(layouts); i++) {
        Clip clip = footage_clip(&layouts[i], i ? 4 : 10, moving);
        Coded coded[2];
        for (int k = 0; k < 2; k++) {
            omp_set_num_threads(k ? 1 : 3);
            coded[k] = code(&clip, GOAL_SQUARED_ERROR, error_at(&clip, -32), PRESET_DEFAULT);
        }
        assert_int_equal(coded[0].payload.size, coded[1].payload.size);
        assert_memory_equal(coded[0].payload.data, coded[1].payload.data, coded[0].payload.size);
        bytes_free(&coded[0].payload);
        bytes_free(&coded[1].payload);
        clip_free(&clip);
    }
}

TEST(the_large_networks_code_the_same_frames_in_fewer_bytes)
{
    Error error;
    const FrameLayout layout = layout_of(COLOUR_YUV, 3, 8, 96, 72);
    Clip clip = footage_clip(&layout, 9, moving), decoded[2];
    Coded fast = code(&clip, GOAL_SQUARED_ERROR, error_at(&clip, -35), PRESET_FAST);
    Coded usual = code(&clip, GOAL_SQUARED_ERROR, error_at(&clip, -35), PRESET_DEFAULT);
    assert_false(fast.payload.data[0] & TOOL_LARGE_NETWORKS);
    assert_true(usual.payload.data[0] & TOOL_LARGE_NETWORKS);

    ByteReader reader = {usual.payload.data, usual.payload.size, false};
    const uint64_t tools = bytes_get_varint(&reader);
    BlockSegment *segment = bands_read(reader, tools, &layout, clip.count, &error);
    assert_non_null(segment);
    Bytes payloads[2] = {0};
    for (int large = 0; large < 2; large++) {
        segment->large_networks = large;
        decoded[large] = blank_like(&clip);
        assert_succeeds(bands_write(segment, &payloads[large], NULL, &error));
        assert_succeeds(
            block_method.decode((ByteReader){payloads[large].data, payloads[large].size, false},
                                &decoded[large], &error));
    }
    assert_true(same_samples(&decoded[0], &decoded[1]));
    assert_int_equal(payloads[1].size, usual.payload.size);
    assert_true(payloads[1].size < payloads[0].size);
    for (int large = 0; large < 2; large++) {
        bytes_free(&payloads[large]);
        clip_free(&decoded[large]);
    }
    segment_free(segment);
    bytes_free(&fast.payload);
    bytes_free(&usual.payload);
    clip_free(&clip);
}

/* Multiplies each frame's distance from black, and its colour, by `ratio` more than the last's. */
static void fade(Clip *clip, double ratio)
{
    const FrameLayout *layout = clip_layout(clip);
    for (int t = 0; t < clip->count; t++)
        for (int plane = 0; plane < layout_colour_planes(layout); plane++) {
            const double end = layout_is_chroma(layout, plane) ? (layout_peak(layout) + 1) / 2 : 0;
            for (size_t i = 0; i < plane_samples(layout, plane); i++) {
                double value;
                frame_read_doubles(clip->frames[t], plane_offset(layout, plane) + i, 1, &value);
                value = end + pow(ratio, t) * (value - end);
                frame_write_doubles(clip->frames[t], plane_offset(layout, plane) + i, 1, &value);
            }
        }
}

static Lighting lighting_of(const Coded *coded, const Clip *clip)
{
    Error error;
    ByteReader reader = {coded->payload.data, coded->payload.size, false};
    const uint64_t tools = bytes_get_varint(&reader);
    BlockSegment *segment = bands_read(reader, tools, clip_layout(clip), clip->count, &error);
    assert_non_null(segment);
    const Lighting lighting = segment->map.lighting;
    segment_free(segment);
    return lighting;
}

TEST(a_fade_is_measured_and_costs_less_than_steady_light)
{
    const double ratio = 0.85;
    const Footage by_whole_cells = {4, -4, 0.01, 0, 0, 1};
    const FrameLayout layouts[] = {layout_of(COLOUR_YUV, 3, 8, 160, 120),
                                   layout_of(COLOUR_YUV, 4, 10, 160, 120),
                                   layout_of(COLOUR_RGB, 3, 8, 160, 120)};
    for (int i = 0; i < COUNT_OF(layouts); i++) {
        Clip clip = footage_clip(&layouts[i], 5, by_whole_cells);
        const double goal = error_at(&clip, -35);
        Coded steady = code(&clip, GOAL_SQUARED_ERROR, goal, PRESET_DEFAULT);
        assert_int_equal(lighting_of(&steady, &clip).frames, 0);
        fade(&clip, ratio);
        Coded faded = code(&clip, GOAL_SQUARED_ERROR, goal, PRESET_DEFAULT);
        const Lighting found = lighting_of(&faded, &clip);
        for (int t = 0; t < clip.count; t++)
            assert_near(lighting_gain(&found, t), pow(ratio, t), 0.01);
        assert_true(faded.result.goal_met && faded.payload.size < steady.payload.size);
        bytes_free(&steady.payload);
        bytes_free(&faded.payload);
        clip_free(&clip);
    }
}

TEST(lighting_beyond_its_limits_is_refused)
{
    static const int64_t steps[] = {LIGHT_GAIN_LIMIT / 2, LIGHT_GAIN_LIMIT / 2 + 1, INT64_MIN};
    for (int i = 0; i < COUNT_OF(steps); i++) {
        Bytes bytes = {0};
        for (int value = 0; value < 4; value++)
            bytes_put_signed(&bytes, steps[i]);
        ByteReader reader = {bytes.data, bytes.size, false};
        Lighting lighting;
        lighting_read(&lighting, 2, &reader);
        assert_int_equal(reader.failed, i > 0);
        bytes_free(&bytes);
    }
}

TEST(damaged_payloads_decode_or_are_refused)
{
    Error error;
    Random random = {3};
    for (int kind = 0; kind < 4; kind++) {
        const FrameLayout layout =
            kind & 1 ? layout_of(COLOUR_ARRAY, 3, 32, 13, 9) : layout_of(COLOUR_YUV, 3, 8, 37, 22);
        Clip clip = footage_clip(&layout, 6, moving);
        Coded coded =
            code(&clip, GOAL_SQUARED_ERROR, kind & 2 ? 0 : error_at(&clip, -35), PRESET_DEFAULT);
        uint8_t *data = coded.payload.data;
        const size_t size = coded.payload.size;
        assert_false(block_method.decode((ByteReader){data, size / 2, false}, &clip, &error));
        for (int trial = 0; trial < 200; trial++) {
            const uint32_t at = random_below(&random, trial % 2 ? (uint32_t)size : 60);
            const uint8_t change = (uint8_t)random_next(&random);
            data[at] ^= change;
            if (!block_method.decode((ByteReader){data, size, false}, &clip, &error))
                assert_int_equal(error.status, STATUS_FAILED);
            data[at] ^= change;
        }
        Bytes newer = {0};
        bytes_put_varint(&newer, ~TOOLS_KNOWN & (TOOLS_KNOWN + 1)); /* the lowest unknown flag */
        bytes_put(&newer, data + 1, size - 1);
        assert_false(
            block_method.decode((ByteReader){newer.data, newer.size, false}, &clip, &error));
        bytes_free(&newer);
        assert_non_null(strstr(error.text, "update"));
        bytes_free(&coded.payload);
        clip_free(&clip);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_layout_meets_its_goal_and_can_be_exact),
        cmocka_unit_test(goals_are_met_closely),
        cmocka_unit_test(sizes_out_of_reach_give_the_closest),
        cmocka_unit_test(floats_keep_their_scale_and_precision),
        cmocka_unit_test(constant_and_extreme_floats_are_safe),
        cmocka_unit_test(motion_and_shared_planes_cost_little),
        cmocka_unit_test(text_leaves_no_ghosts_in_other_frames),
        cmocka_unit_test(bytes_do_not_depend_on_threads),
        cmocka_unit_test(the_large_networks_code_the_same_frames_in_fewer_bytes),
        cmocka_unit_test(a_fade_is_measured_and_costs_less_than_steady_light),
        cmocka_unit_test(lighting_beyond_its_limits_is_refused),
        cmocka_unit_test(damaged_payloads_decode_or_are_refused),
    };
    omp_set_num_threads(1);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
