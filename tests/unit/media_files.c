/* What a sink writes, a source reads back. */
#include "support/testing.h"

#include <string.h>
#include <unistd.h>

#include "base/arithmetic.h"
#include "base/machine.h"
#include "media/files/staging.h"
#include "media/libav/pixels.h"
#include "media/sink.h"
#include "media/tag_names.h"

enum { FRAMES = 3 };

/* Noise that depends on nothing but its place. */
static Frame *noise_frame(const FrameLayout *layout, int number)
{
    Frame *frame = frame_new(layout);
    require(frame);
    for (size_t i = 0; i < layout_samples(layout); i++) {
        const uint32_t mixed =
            (uint32_t)(i * i + 7919 * (i + 1) * (size_t)(number + 1)) * 2654435761U;
        const double value = mixed >> (32 - MIN(layout->depth, 20));
        frame_write_doubles(frame, i, 1, &value);
    }
    frame->pts = number;
    frame->duration = 1;
    return frame;
}

static int enter_scratch_folder(void **state)
{
    static char folder[] = P_tmpdir "/tsvd-test-XXXXXX";
    staging_allow_replace(true);
    *state = folder;
    return mkdtemp(folder) ? chdir(folder) : -1;
}

static int remove_scratch_folder(void **state)
{
    return rmdir(*state);
}

static void write_noise(const char *path, const FrameLayout *layout, ArrayAxes axes)
{
    Error error;
    const StreamInfo info = stream_info_plain(layout);
    Sink *sink = sink_open(path, &info, &(SinkSettings){.axes = axes}, &error);
    assert_succeeds(sink);
    for (int number = 0; number < FRAMES; number++) {
        Frame *frame = noise_frame(layout, number);
        assert_succeeds(sink_write(sink, frame, &error));
        frame_free(frame);
    }
    assert_succeeds(sink_finish(sink, &error));
    sink_close(sink);
    assert_succeeds(staging_commit(&error));
}

/* With `widened`, the file may hold a larger layout from which the frames convert back exactly. */
static void check_round_trip(const char *path, const FrameLayout *layout, ArrayAxes axes,
                             bool widened)
{
    Error error;
    write_noise(path, layout, axes);
    SourceSettings settings = source_defaults();
    settings.axes = axes;
    settings.frames.first = 1;
    settings.convert_to = widened ? layout : NULL;
    Source *source = source_open(path, &settings, &error);
    assert_succeeds(source);
    if (!layout_equal(&source_info(source)->layout, layout))
        fail_test("%s does not keep %s\n", path, layout_name(layout));
    Frame *frame;
    for (int number = 1; number < FRAMES; number++) {
        assert_succeeds(source_read(source, &frame, &error));
        require(frame);
        Frame *expected = noise_frame(layout, number);
        if (memcmp(frame->data, expected->data, layout_bytes(layout)) != 0)
            fail_test("%s changes frames of %s\n", path, layout_name(layout));
        frame_free(expected);
        frame_free(frame);
    }
    assert_succeeds(source_read(source, &frame, &error));
    assert_null(frame);
    source_close(source);
    assert_succeeds(staging_commit(&error));
    assert_int_equal(unlink(path), 0);
}

static void check_formats(const char *path, const char *names, bool widened)
{
    static const int sizes[][2] = {{1, 64}, {35, 17}, {67, 70}, {68, 64}};
    char list[512], *rest = NULL;
    snprintf(list, sizeof list, "%s", names);
    for (char *name = strtok_r(list, " ", &rest); name; name = strtok_r(NULL, " ", &rest))
        for (int i = 0; i < COUNT_OF(sizes); i++) {
            FrameLayout layout = layout_gray(sizes[i][0], sizes[i][1]);
            require(pixels_describe(av_get_pix_fmt(name), &layout));
            layout.full_range = layout.model == COLOUR_RGB || i % 2;
            layout.matrix = layout.model == COLOUR_YUV ? (ColourMatrix)(i % 3) : MATRIX_BT601;
            machine_configure(1 + i / 2, 0);
            check_round_trip(path, &layout, AXES_PAPER, widened);
        }
}

TEST(mkv_keeps_every_layout)
{
    check_formats(
        "a.mkv",
        "gray gray10 gray12 gray16 ya8 yuv410p yuv411p yuv420p yuv422p yuv440p yuv444p "
        "yuv420p10 yuv422p12 yuv444p16 yuva420p yuva444p10 gbrp gbrap gbrp10 gbrp16 gbrap16",
        false);
    check_formats("a.mkv", "gray14 ya16", true);
}

TEST(y4m_keeps_gray_and_yuv)
{
    check_formats("a.y4m",
                  "gray gray10 gray16 yuv411p yuv420p yuv422p yuv444p yuv420p10 yuv422p12 "
                  "yuv444p16 yuva444p",
                  false);
}

TEST(npy_keeps_type_and_planes_with_either_order_of_axes)
{
    for (SampleType type = SAMPLE_U8; type <= SAMPLE_F64; type++)
        for (int planes = 1; planes <= 5; planes++) {
            FrameLayout layout = layout_gray(37, 33);
            layout.type = type;
            layout.depth = 8 << type;
            layout.planes = planes;
            layout.model = planes == 1                                ? COLOUR_GRAY
                           : planes == 3 && !layout_is_float(&layout) ? COLOUR_RGB
                                                                      : COLOUR_ARRAY;
            check_round_trip("a.npy", &layout, AXES_PAPER, false);
            check_round_trip("a.npy", &layout, AXES_THWC, false);
        }
}

TEST(an_exact_sink_refuses_what_would_move_a_value)
{
    FrameLayout layout = layout_gray(16, 16);
    require(pixels_describe(AV_PIX_FMT_YUV420P, &layout));
    const StreamInfo info = stream_info_plain(&layout);
    const char *const paths[] = {"a.mp4", "a.jpg", "a.png", "a.npy"};
    for (int i = 0; i < COUNT_OF(paths); i++) {
        Error error;
        assert_null(sink_open(paths[i], &info, &(SinkSettings){.exact = true}, &error));
        assert_non_null(strstr(error.text, "would change the values"));
        staging_discard();
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(mkv_keeps_every_layout),
        cmocka_unit_test(y4m_keeps_gray_and_yuv),
        cmocka_unit_test(npy_keeps_type_and_planes_with_either_order_of_axes),
        cmocka_unit_test(an_exact_sink_refuses_what_would_move_a_value),
    };
    return cmocka_run_group_tests(tests, enter_scratch_folder, remove_scratch_folder);
}
