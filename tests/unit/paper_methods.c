#include "support/testing.h"

#include <string.h>

#include "base/arithmetic.h"
#include "base/machine.h"
#include "base/random.h"
#include "codec/paper/methods.h"
#include "codec/paper/rgb_tensor.h"
#include "codec/paper/search.h"
#include "measure/quality.h"
#include "tensor/algebra.h"

enum { METHOD_COUNT = 3 };
static const CodecMethod *const METHODS[METHOD_COUNT] = {&codec_tsvd, &codec_tubal, &codec_svd};

static FrameLayout yuv_layout(int width, int height, int planes)
{
    return (FrameLayout){width, height,     planes,       1,    1, SAMPLE_U8,
                         8,     COLOUR_YUV, MATRIX_BT709, false};
}

static FrameLayout array_layout(int width, int height, int planes)
{
    return (FrameLayout){.width = width,
                         .height = height,
                         .planes = planes,
                         .type = SAMPLE_F64,
                         .depth = 64,
                         .model = COLOUR_ARRAY};
}

static Clip empty_clip(const FrameLayout *layout, int frames)
{
    Error error;
    Clip clip = {0};
    assert_succeeds(clip_allocate(&clip, layout, frames, &error));
    return clip;
}

/* Drifting waves under noise, between about 0.1 and 0.9 of `scale`. */
static Clip wavy_clip(const FrameLayout *layout, int frames, double scale)
{
    Clip clip = empty_clip(layout, frames);
    Random random = {7};
    for (int t = 0; t < frames; t++)
        for (size_t i = 0; i < layout_samples(layout); i++) {
            const size_t x = i % layout->width, y = i / layout->width;
            const double value = scale * (0.5 + 0.2 * sin(0.3 * (x + t) + 0.2 * y) +
                                          0.1 * cos(0.02 * x * y) + 0.1 * random_unit(&random));
            frame_write_doubles(clip.frames[t], i, 1, &value);
        }
    return clip;
}

static double squared_error(const Clip *a, const Clip *b)
{
    double sum = 0;
    for (int t = 0; t < a->count; t++)
        sum += frame_error(a->frames[t], b->frames[t]).squared_error;
    return sum;
}

static CodecResult approximate(const CodecMethod *method, const Clip *clip, CodecSettings settings)
{
    Error error;
    CodecResult result;
    Clip decoded = empty_clip(clip_layout(clip), clip->count);
    assert_succeeds(method->encode(clip, &settings, NULL, &decoded, &result, &error));
    clip_free(&decoded);
    return result;
}

/* Also checks that the decoder gives the encoder's samples, with the error that it reported. */
static CodecResult store(const CodecMethod *method, const Clip *clip, CodecSettings settings,
                         Bytes *payload)
{
    Error error;
    CodecResult result;
    Clip promised = empty_clip(clip_layout(clip), clip->count);
    Clip decoded = empty_clip(clip_layout(clip), clip->count);
    payload->size = 0;
    assert_succeeds(method->encode(clip, &settings, payload, &promised, &result, &error));
    assert_succeeds(
        method->decode((ByteReader){payload->data, payload->size, 0}, &decoded, &error));
    assert_near(squared_error(&promised, &decoded), 0, 0);
    assert_near(result.squared_error, squared_error(clip, &decoded), 1e-9 * result.squared_error);
    clip_free(&promised);
    clip_free(&decoded);
    return result;
}

static CodecSettings goal(GoalKind kind, double value)
{
    return (CodecSettings){.goal = kind, .goal_value = value, .preset = PRESET_DEFAULT};
}

TEST(yuv_comes_back_from_rgb_unchanged)
{
    Error error;
    for (int variant = 0; variant < 12; variant++) {
        FrameLayout layout = yuv_layout(7, 5, 3 + variant % 2);
        layout.chroma_shift_x = variant % 3;
        layout.full_range = variant >= 6;
        const TubeSettings tubes = {.axis = variant / 4};
        Clip clip = wavy_clip(&layout, 3, 255), back = empty_clip(&layout, 3);
        Tensor tensor = {0};
        Distortion distortion;
        assert_succeeds(rgb_tensor_from_clip(&tensor, &clip, &tubes, &error));
        assert_succeeds(rgb_tensor_to_clip(&tensor, tubes.axis, &back, &clip, &distortion, &error));
        assert_near(distortion.unrounded, 0, 1e-20);
        assert_near(squared_error(&clip, &back), 0, 0);
        tensor_free(&tensor);
        clip_free(&clip);
        clip_free(&back);
    }
}

TEST(the_red_of_bt709_colour_bars_is_red)
{
    Error error;
    const FrameLayout layout = yuv_layout(1, 1, 3);
    Clip clip = empty_clip(&layout, 1);
    memcpy(clip.frames[0]->data, (uint8_t[]){63, 102, 240}, 3);
    Tensor tensor = {0};
    assert_succeeds(rgb_tensor_from_clip(&tensor, &clip, &(TubeSettings){0}, &error));
    for (int i = 0; i < 3; i++)
        assert_near(tensor.data[i], i == 0 ? 255 : 0, 1);
    tensor_free(&tensor);
    clip_free(&clip);
}

/* Integers go by the Gram matrix and floats by the SVD; the engine's t-SVD judges both. */
TEST(tubal_drops_what_the_t_svd_drops)
{
    Error error;
    const FrameLayout layouts[] = {layout_gray(9, 14), layout_gray(14, 9), array_layout(6, 8, 4),
                                   array_layout(8, 6, 3)};
    for (int i = 0; i < 2 * COUNT_OF(layouts); i++) {
        Clip clip = wavy_clip(&layouts[i / 2], 5 + i % 2, 255);
        Tensor tensor = {0};
        TensorSvd svd = {0};
        assert_succeeds(rgb_tensor_from_clip(&tensor, &clip, &(TubeSettings){0}, &error));
        assert_succeeds(tensor_svd(&svd, &tensor, TRANSFORM_DFT, 2, &error));
        const double dropped = pow(tensor_norm(&tensor), 2) - pow(tensor_norm(&svd.s), 2);
        const CodecResult result = approximate(&codec_tubal, &clip, goal(GOAL_RANK, 2));
        assert_near(result.model_squared_error / dropped, 1, 1e-9);
        assert_near(result.squared_error / dropped, 1, i < 4 ? 0.02 : 1e-9);
        tensor_svd_free(&svd);
        tensor_free(&tensor);
        clip_free(&clip);
    }
}

TEST(ratios_follow_the_paper_in_four_dimensions)
{
    const FrameLayout layout = yuv_layout(20, 10, 3);
    Clip clip = wavy_clip(&layout, 8, 255);
    const double per_rank[] = {20 + 10 + 1, (20 + 10 + 1) * 3 * 8, 20 * 10 * 3 + 8 + 1};
    for (int i = 0; i < METHOD_COUNT; i++) {
        const CodecResult result = approximate(METHODS[i], &clip, goal(GOAL_ENTRY_RATIO, 2));
        const int budget = (int)(2400 / per_rank[i]);
        assert_true(result.goal_met);
        assert_in_range(result.rank, budget - (i == 0), budget);
        assert_near(result.tensor_entries, 4800, 0);
        assert_near(result.kept_entries, result.rank * per_rank[i], 0);
        const CodecResult least = approximate(METHODS[i], &clip, goal(GOAL_ENTRY_RATIO, 1000));
        assert_false(least.goal_met);
        assert_int_equal(least.rank, 1);
    }
    clip_free(&clip);
}

TEST(a_conjugate_pair_is_never_split)
{
    const FrameLayout layout = array_layout(1, 1, 1);
    Clip clip = empty_clip(&layout, 4);
    for (int t = 0; t < 4; t++)
        frame_write_doubles(clip.frames[t], 0, 1, &(double){3 + cos(M_PI * t / 2)});
    assert_int_equal(approximate(&codec_tsvd, &clip, goal(GOAL_RANK, 2)).rank, 1);
    assert_near(approximate(&codec_tsvd, &clip, goal(GOAL_RANK, 2)).squared_error, 2, 1e-12);
    assert_near(approximate(&codec_tsvd, &clip, goal(GOAL_RANK, 3)).squared_error, 0, 1e-12);

    Error error;
    CodecResult result;
    const CodecSettings settings = goal(GOAL_RANK, 5);
    assert_false(codec_tsvd.encode(&clip, &settings, NULL, &clip, &result, &error));
    assert_int_equal(error.status, STATUS_USAGE);
    assert_non_null(strstr(error.text, "1 to 4"));
    clip_free(&clip);
}

TEST(an_error_goal_takes_the_least_rank_that_meets_it)
{
    const FrameLayout layouts[] = {layout_gray(24, 17), yuv_layout(17, 24, 4)};
    Bytes payload = {0};
    for (int i = 0; i < 2 * METHOD_COUNT; i++) {
        Clip clip = wavy_clip(&layouts[i % 2], 9, 255);
        const double most = 20.0 * 9 * layout_samples(clip_layout(&clip));
        const CodecMethod *method = METHODS[i / 2];
        const CodecResult result = approximate(method, &clip, goal(GOAL_SQUARED_ERROR, most));
        assert_true(result.goal_met && result.squared_error <= most);
        const CodecResult fewer = approximate(method, &clip, goal(GOAL_RANK, result.rank - 1));
        assert_true(fewer.squared_error > most);
        const CodecResult stored = store(method, &clip, goal(GOAL_SQUARED_ERROR, most), &payload);
        assert_true(stored.goal_met && stored.squared_error <= most);
        assert_near(store(method, &clip, goal(GOAL_SQUARED_ERROR, 0), &payload).squared_error, 0,
                    0);
        clip_free(&clip);
    }
    bytes_free(&payload);
}

TEST(stored_factors_cost_at_most_a_tenth_of_a_decibel)
{
    const FrameLayout layouts[] = {layout_gray(33, 17), array_layout(9, 12, 6),
                                   array_layout(2, 2, 1)};
    const double scales[] = {255, 1e-30, 1e30};
    Bytes payload = {0};
    for (int i = 0; i < COUNT_OF(layouts); i++) {
        Clip clip = wavy_clip(&layouts[i], 10, scales[i]);
        for (int variant = 0; variant < 18; variant++) {
            CodecSettings settings = goal(GOAL_ENTRY_RATIO, 4);
            settings.tubes = (TubeSettings){variant / 3 % 2, variant / 6, {2, {2, 3}}};
            const CodecResult result = store(METHODS[variant % 3], &clip, settings, &payload);
            assert_true(result.squared_error <= result.model_squared_error * pow(10, 0.01));
        }
        clip_free(&clip);
    }
    bytes_free(&payload);
}

TEST(a_byte_goal_is_met_closely_and_never_exceeded)
{
    const FrameLayout layout = yuv_layout(40, 30, 3);
    Clip clip = wavy_clip(&layout, 8, 255);
    Bytes payload = {0};
    for (int i = 0; i < METHOD_COUNT; i++) {
        for (int bytes = 300; bytes < 9000; bytes *= 3) {
            assert_true(store(METHODS[i], &clip, goal(GOAL_BYTES, bytes), &payload).goal_met);
            assert_in_range(payload.size, bytes * 97 / 100, bytes);
        }
        assert_false(store(METHODS[i], &clip, goal(GOAL_BYTES, 4), &payload).goal_met);
    }
    bytes_free(&payload);
    clip_free(&clip);
}

TEST(a_byte_goal_keeps_every_term_of_a_tensor_of_low_rank)
{
    const FrameLayout layout = array_layout(20, 20, 1);
    Clip clip = empty_clip(&layout, 6);
    for (int t = 0; t < clip.count; t++)
        for (size_t i = 0; i < layout_samples(&layout); i++)
            frame_write_doubles(clip.frames[t], i, 1, &(double){sin(t + 0.37 * i * i)});
    Bytes payload = {0};
    const CodecResult result = store(&codec_svd, &clip, goal(GOAL_BYTES, 2000), &payload);
    assert_int_equal(result.rank, 2);
    assert_true(result.squared_error < 1e-8 * result.model_energy && payload.size <= 2000);
    bytes_free(&payload);
    clip_free(&clip);
}

TEST(black_clips_and_single_frames_work_for_every_goal)
{
    const FrameLayout layouts[] = {layout_gray(1, 64), array_layout(5, 4, 2)};
    const double values[] = {
        [GOAL_SQUARED_ERROR] = 10, [GOAL_BYTES] = 500, [GOAL_RANK] = 1, [GOAL_ENTRY_RATIO] = 0.5};
    Bytes payload = {0};
    for (int variant = 0; variant < 8; variant++) {
        const double scale = variant & 1 ? 255 : 0;
        Clip clip = wavy_clip(&layouts[variant >> 1 & 1], variant & 4 ? 3 : 1, scale);
        for (int i = 0; i < 4 * METHOD_COUNT; i++) {
            const CodecResult result =
                store(METHODS[i / 4], &clip, goal(i % 4, values[i % 4]), &payload);
            assert_true(result.goal_met && (scale > 0 || result.squared_error == 0));
        }
        clip_free(&clip);
    }
    bytes_free(&payload);
}

TEST(values_that_are_not_finite_are_refused)
{
    Error error;
    CodecResult result;
    const FrameLayout layout = array_layout(3, 3, 1);
    Clip clip = wavy_clip(&layout, 2, 1);
    const CodecSettings settings = goal(GOAL_RANK, 1);
    frame_write_doubles(clip.frames[1], 4, 1, &(double){NAN});
    assert_false(codec_svd.encode(&clip, &settings, NULL, &clip, &result, &error));
    assert_non_null(strstr(error.text, "NaN"));
    clip_free(&clip);
}

/* Large enough for several runs of terms, and for several panels of the one slice of `svd`. */
TEST(the_bytes_do_not_depend_on_the_threads)
{
    const FrameLayout layout = layout_gray(128, 96);
    Clip clip = wavy_clip(&layout, 26, 255);
    CodecSettings settings = goal(GOAL_ENTRY_RATIO, 1.1);
    settings.preset = PRESET_FAST;
    for (int i = 0; i < METHOD_COUNT; i += 2) {
        Bytes one = {0}, three = {0};
        machine_configure(3, 0);
        store(METHODS[i], &clip, settings, &three);
        machine_configure(1, 0);
        store(METHODS[i], &clip, settings, &one);
        assert_int_equal(one.size, three.size);
        assert_memory_equal(one.data, three.data, one.size);
        bytes_free(&one);
        bytes_free(&three);
    }
    clip_free(&clip);
}

TEST(damaged_payloads_are_refused_or_decoded)
{
    Error error;
    const FrameLayout layout = yuv_layout(11, 7, 3);
    Clip clip = wavy_clip(&layout, 4, 255), decoded = empty_clip(&layout, 4);
    Random random = {3};
    Bytes payload = {0};
    for (int i = 0; i < METHOD_COUNT; i++) {
        store(METHODS[i], &clip, goal(GOAL_ENTRY_RATIO, 2), &payload);
        for (size_t size = 0; size < payload.size; size++)
            assert_false(METHODS[i]->decode((ByteReader){payload.data, size, 0}, &decoded, &error));
        for (int trial = 0; trial < 500; trial++) {
            uint8_t *byte = &payload.data[random_below(&random, trial % 2 ? 24 : payload.size)];
            const uint8_t intact = *byte;
            *byte = (uint8_t)random_next(&random);
            if (!METHODS[i]->decode((ByteReader){payload.data, payload.size, 0}, &decoded, &error))
                assert_non_null(strstr(error.text, "factors"));
            *byte = intact;
        }
    }
    bytes_free(&payload);
    clip_free(&clip);
    clip_free(&decoded);
}

typedef struct {
    int answer, last, probes;
    bool is_step;
} Slope;

static bool probe_slope(void *context, int x, double *excess, Error *error)
{
    (void)error;
    Slope *slope = context;
    slope->last = x;
    slope->probes++;
    const double distance = x - slope->answer - 0.5;
    *excess = slope->is_step ? copysign(INFINITY, distance) : pow(distance, 3);
    return true;
}

TEST(the_search_ends_on_the_answer_whatever_its_guesses)
{
    Error error;
    for (int answer = -1007; answer < 1100; answer += 53)
        for (int is_step = 0; is_step < 2; is_step++) {
            Slope slope = {.answer = answer, .is_step = is_step};
            const Search search = {-1000, 1000, 200, 1e-3, 0, 1, probe_slope, &slope};
            assert_succeeds(search_run(&search, &error));
            assert_int_equal(slope.last, CLAMP(answer, -1000, 1000));
            assert_in_range(slope.probes, 1, 40);
        }
}

int main(void)
{
    machine_configure(1, 0);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(yuv_comes_back_from_rgb_unchanged),
        cmocka_unit_test(the_red_of_bt709_colour_bars_is_red),
        cmocka_unit_test(tubal_drops_what_the_t_svd_drops),
        cmocka_unit_test(ratios_follow_the_paper_in_four_dimensions),
        cmocka_unit_test(a_conjugate_pair_is_never_split),
        cmocka_unit_test(an_error_goal_takes_the_least_rank_that_meets_it),
        cmocka_unit_test(stored_factors_cost_at_most_a_tenth_of_a_decibel),
        cmocka_unit_test(a_byte_goal_is_met_closely_and_never_exceeded),
        cmocka_unit_test(a_byte_goal_keeps_every_term_of_a_tensor_of_low_rank),
        cmocka_unit_test(black_clips_and_single_frames_work_for_every_goal),
        cmocka_unit_test(values_that_are_not_finite_are_refused),
        cmocka_unit_test(the_bytes_do_not_depend_on_the_threads),
        cmocka_unit_test(damaged_payloads_are_refused_or_decoded),
        cmocka_unit_test(the_search_ends_on_the_answer_whatever_its_guesses),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
