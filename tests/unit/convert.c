#include "support/testing.h"

#include <string.h>

#include "base/arithmetic.h"
#include "media/picture/convert.h"
#include "media/picture/orientation.h"

static FrameLayout picture(ColourModel model, int planes, int depth, bool full_range)
{
    FrameLayout layout = layout_gray(5, 3);
    layout.model = model;
    layout.planes = planes;
    layout.depth = depth;
    layout.type = depth == 8 ? SAMPLE_U8 : depth <= 16 ? SAMPLE_U16 : SAMPLE_F32;
    layout.full_range = full_range;
    layout.chroma_shift_x = layout.chroma_shift_y = model == COLOUR_YUV;
    return layout;
}

static FrameLayout yuv(ColourMatrix matrix, int depth, bool full_range)
{
    FrameLayout layout = picture(COLOUR_YUV, 3, depth, full_range);
    layout.matrix = matrix;
    return layout;
}

/* Converts a frame of one colour, and checks every sample of the result. */
static void check_colour(FrameLayout from, const double *given, FrameLayout to,
                         const double *expected, double tolerance)
{
    Error error;
    Frame *in = frame_new(&from);
    require(in);
    for (int plane = 0; plane < from.planes; plane++)
        for (size_t i = 0; i < plane_samples(&from, plane); i++)
            frame_write_doubles(in, plane_offset(&from, plane) + i, 1, &given[plane]);
    Frame *out = frame_convert(in, &to, &error);
    assert_succeeds(out);
    for (int plane = 0; plane < to.planes; plane++)
        for (size_t i = 0; i < plane_samples(&to, plane); i++) {
            double value;
            frame_read_doubles(out, plane_offset(&to, plane) + i, 1, &value);
            assert_near(value, expected[plane], tolerance);
        }
    frame_free(in);
    frame_free(out);
}

#define VALUES(...) ((const double[4]){__VA_ARGS__})

TEST(red_has_the_values_of_each_standard)
{
    const FrameLayout rgb = picture(COLOUR_RGB, 3, 8, true);
    const double *red = VALUES(255, 0, 0);
    check_colour(rgb, red, yuv(MATRIX_BT601, 8, false), VALUES(81, 90, 240), 0);
    check_colour(rgb, red, yuv(MATRIX_BT601, 8, true), VALUES(76, 85, 255), 0);
    check_colour(rgb, red, yuv(MATRIX_BT709, 8, false), VALUES(63, 102, 240), 0);
    check_colour(rgb, red, yuv(MATRIX_BT2020, 10, false), VALUES(294, 387, 960), 0);
    check_colour(yuv(MATRIX_BT709, 10, false), VALUES(250, 409, 960), rgb, red, 0);
    check_colour(yuv(MATRIX_BT709, 10, false), VALUES(250, 409, 960), yuv(MATRIX_BT601, 8, false),
                 VALUES(81, 90, 240), 1);
    check_colour(rgb, red, picture(COLOUR_GRAY, 1, 8, true), VALUES(76), 0);
}

TEST(white_stays_white_at_any_depth_and_range)
{
    const FrameLayout limited = yuv(MATRIX_BT601, 8, false);
    const double *white = VALUES(235, 128, 128);
    check_colour(limited, white, yuv(MATRIX_BT601, 10, false), VALUES(940, 512, 512), 0);
    check_colour(limited, white, yuv(MATRIX_BT601, 16, true), VALUES(65535, 32768, 32768), 0);
    check_colour(limited, white, picture(COLOUR_GRAY, 1, 8, true), VALUES(255), 0);
    check_colour(limited, white, picture(COLOUR_RGB, 4, 8, true), VALUES(255, 255, 255, 255), 0);
    check_colour(picture(COLOUR_GRAY, 2, 8, true), VALUES(255, 1), picture(COLOUR_RGB, 4, 16, true),
                 VALUES(65535, 65535, 65535, 257), 0);
}

TEST(gray_and_floats_keep_their_stored_values)
{
    const FrameLayout limited = picture(COLOUR_GRAY, 1, 8, false);
    check_colour(limited, VALUES(20), picture(COLOUR_GRAY, 1, 8, true), VALUES(20), 0);
    check_colour(limited, VALUES(20), picture(COLOUR_GRAY, 1, 32, true), VALUES(20), 0);
    check_colour(picture(COLOUR_ARRAY, 3, 32, true), VALUES(-4, 99.6, 300),
                 picture(COLOUR_RGB, 3, 8, true), VALUES(0, 100, 255), 0);
}

TEST(arrays_scale_plane_by_plane_and_are_no_pictures)
{
    const FrameLayout pairs = picture(COLOUR_ARRAY, 2, 32, true);
    FrameLayout scaled = pairs;
    for (scaled.width = 1; scaled.width < 12; scaled.width += 2) {
        scaled.height = 8 - scaled.width / 2;
        check_colour(pairs, VALUES(-1000, 0.25), scaled, VALUES(-1000, 0.25), 1e-3);
    }
    Error error;
    const FrameLayout gray = layout_gray(5, 3);
    assert_null(converter_new(&pairs, &gray, (Siting){0}, &error));
    assert_non_null(strstr(error.text, "2 planes"));
}

TEST(scaling_keeps_a_ramp_in_place)
{
    enum { WIDTH = 48, EDGE = 4 };
    FrameLayout layout = picture(COLOUR_GRAY, 1, 32, true);
    layout.width = WIDTH;
    layout.height = 1;
    Frame *ramp = frame_new(&layout);
    require(ramp);
    for (int x = 0; x < WIDTH; x++)
        ((float *)ramp->data)[x] = (float)x + 0.5F;
    const int widths[] = {16, 31, 96};
    for (int i = 0; i < COUNT_OF(widths); i++) {
        Error error;
        layout.width = widths[i];
        Frame *scaled = frame_convert(ramp, &layout, &error);
        assert_succeeds(scaled);
        for (int x = EDGE; x < layout.width - EDGE; x++)
            assert_near(((float *)scaled->data)[x], (x + 0.5) * WIDTH / layout.width, 0.03);
        frame_free(scaled);
    }
    frame_free(ramp);
}

TEST(chroma_of_an_odd_width_lines_up_with_its_pixels)
{
    enum { WIDTH = 33, EDGE = 4 };
    FrameLayout halved = yuv(MATRIX_BT601, 16, true), whole;
    halved.width = WIDTH;
    halved.height = 1;
    whole = halved;
    whole.chroma_shift_x = whole.chroma_shift_y = 0;
    Frame *frame = frame_new(&halved);
    require(frame);
    memset(frame->data, 0, layout_bytes(&halved));
    for (int x = 0; x < plane_width(&halved, 1); x++)
        ((uint16_t *)frame_plane(frame, 1))[x] = (uint16_t)(100 * (2 * x + 1));
    Error error;
    Frame *out = frame_convert(frame, &whole, &error);
    assert_succeeds(out);
    for (int x = EDGE; x < WIDTH - EDGE; x++)
        assert_near(((uint16_t *)frame_plane(out, 1))[x], 100 * (x + 0.5), 5);
    frame_free(frame);
    frame_free(out);
}

TEST(display_matrices_turn_and_mirror)
{
    const struct {
        int32_t a, b, c, d;
        int degrees;
        const char *upright;
    } cases[] = {{1, 0, 0, 1, 0, "abcdef"},     {0, 1, -1, 0, 90, "daebfc"},
                 {-1, 0, 0, -1, 180, "fedcba"}, {0, -1, 1, 0, 270, "cfbead"},
                 {-1, 0, 0, 1, 0, "cbafed"},    {0, 1, 1, 0, 90, "adbecf"}};
    for (int i = 0; i < COUNT_OF(cases); i++) {
        const int32_t matrix[9] = {cases[i].a, cases[i].b, 0, cases[i].c, cases[i].d};
        const Orientation orientation = orientation_of_matrix(matrix);
        const FrameLayout layout = layout_gray(3, 2);
        Frame *frame = frame_new(&layout);
        require(frame);
        memcpy(frame->data, cases[0].upright, layout_bytes(&layout));
        frame = orientation_apply(orientation, frame, false);
        require(frame);
        assert_int_equal(orientation_degrees(orientation), cases[i].degrees);
        assert_int_equal(frame->layout.width, cases[i].b ? 2 : 3);
        assert_memory_equal(frame->data, cases[i].upright, layout_bytes(&layout));
        frame_free(frame);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(red_has_the_values_of_each_standard),
        cmocka_unit_test(white_stays_white_at_any_depth_and_range),
        cmocka_unit_test(gray_and_floats_keep_their_stored_values),
        cmocka_unit_test(arrays_scale_plane_by_plane_and_are_no_pictures),
        cmocka_unit_test(scaling_keeps_a_ramp_in_place),
        cmocka_unit_test(chroma_of_an_odd_width_lines_up_with_its_pixels),
        cmocka_unit_test(display_matrices_turn_and_mirror),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
