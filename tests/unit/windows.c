/* Frames of two samples both hold their own number, and the method under the windows knows that. */
#include "support/testing.h"

#include "base/random.h"
#include "recover/mask.h"
#include "recover/windows.h"

enum { HISTORY = 3, ADVANCE = 5, AHEAD = 2, FIRST = 10, LENGTH = 200 };

static struct {
    WindowSettings settings;
    int delivered;
    uint8_t values[FIRST + LENGTH];
} stream;

static uint8_t *samples_of(const Frame *frame)
{
    return frame->data;
}

static bool count_up(Clip *clip, const Clip *masks, const RecoverSettings *settings,
                     RecoverResult *result, Error *error)
{
    (void)error;
    assert_true(clip->count <= windows_frames_held(&stream.settings, clip_layout(clip), LENGTH));
    if (settings->settled > 0)
        assert_int_equal(settings->first_frame + settings->settled, FIRST + stream.delivered);
    for (int i = settings->settled; i < clip->count; i++) {
        assert_int_equal(clip->frames[i]->pts, settings->first_frame + i);
        for (int s = 0; s < 2; s++)
            if (samples_of(masks->frames[i])[s])
                samples_of(clip->frames[i])[s] = (uint8_t)(settings->first_frame + i);
    }
    *result = (RecoverResult){clip->count, settings->first_frame != FIRST};
    return true;
}

static RecoverWindow small_window(const FrameLayout *layout, Preset preset)
{
    (void)layout, (void)preset;
    return (RecoverWindow){HISTORY, ADVANCE, AHEAD};
}

static const RecoverMethod windowed = {"windowed", small_window, NULL, count_up};
static const RecoverMethod whole = {"whole", NULL, NULL, count_up};

static bool receive(void *context, const Frame *frame, const Frame *mask, Error *error)
{
    (void)context, (void)mask, (void)error;
    assert_int_equal(frame->pts, FIRST + stream.delivered++);
    stream.values[frame->pts] = samples_of(frame)[0];
    return true;
}

/* `missing` is how many of each frame's two samples are. */
static RecoverResult run(const RecoverMethod *method, int segment, int lookahead,
                         const int missing[LENGTH])
{
    Error error;
    const FrameLayout layout = layout_gray(2, 1);
    stream.settings = (WindowSettings){
        .method = method, .recover.first_frame = FIRST, .segment = segment, .lookahead = lookahead};
    stream.delivered = 0;
    Windows *windows =
        windows_new(&stream.settings, &layout, (WindowOutput){receive, NULL}, &error);
    assert_succeeds(windows);
    for (int i = 0; i < LENGTH; i++) {
        Frame *frame = mask_new(&layout, FIRST + i), *mask = mask_new(&layout, MASK_KNOWN);
        require(frame && mask);
        frame->pts = FIRST + i;
        mask_add_box(mask, 0, 0, missing[i], 1);
        mask_blank(mask, frame);
        assert_succeeds(windows_push(windows, frame, mask, &error));
        assert_true(lookahead == LOOKAHEAD_ANY || stream.delivered > i - lookahead);
    }
    assert_succeeds(windows_finish(windows, &error));
    assert_int_equal(stream.delivered, LENGTH);
    const RecoverResult result = windows_result(windows);
    windows_free(windows);
    return result;
}

static void assert_counts_up(int first, int end)
{
    for (int i = FIRST + first; i < FIRST + end; i++)
        assert_int_equal(stream.values[i], i);
}

TEST(every_frame_is_filled_and_delivered_once_and_in_time)
{
    Random random = {1};
    for (int lookahead = LOOKAHEAD_ANY; lookahead < 12; lookahead++) {
        int missing[LENGTH];
        for (int i = 0; i < LENGTH; i++)
            missing[i] = (int)random_below(&random, i % 4 ? 3 : 2);
        run(&windowed, 0, lookahead, missing);
        assert_counts_up(0, LENGTH);
        run(&whole, lookahead % 2 ? 7 : 0, lookahead, missing);
        assert_counts_up(0, LENGTH);
    }
}

TEST(a_whole_clip_method_gets_one_tensor_or_equal_segments)
{
    int missing[LENGTH] = {[0] = 1, [LENGTH - 1] = 1};
    assert_int_equal(run(&whole, 0, LOOKAHEAD_ANY, missing).iterations, LENGTH);
    assert_false(run(&whole, 64, LOOKAHEAD_ANY, missing).converged);
    missing[0] = 0;
    const RecoverResult last_only = run(&whole, 64, LOOKAHEAD_ANY, missing);
    assert_true(last_only.iterations == 64 && last_only.converged);
}

TEST(lost_runs_of_any_length_are_bridged_and_held_at_the_ends)
{
    enum { EDGE = 20 };
    for (int length = 1; length < 60; length++) {
        int missing[LENGTH];
        for (int i = 0; i < LENGTH; i++)
            missing[i] = i < EDGE || i >= LENGTH - EDGE || (i >= 50 && i < 50 + length) ? 2 : 1;
        run(&windowed, 0, LOOKAHEAD_ANY, missing);
        assert_counts_up(EDGE, LENGTH - EDGE);
        assert_int_equal(stream.values[FIRST], FIRST + EDGE);
        assert_int_equal(stream.values[FIRST + LENGTH - 1], FIRST + LENGTH - EDGE - 1);
    }
}

TEST(with_a_bounded_delay_a_long_run_holds_the_last_picture)
{
    int missing[LENGTH] = {0};
    for (int i = 50; i < 100; i++)
        missing[i] = 2;
    run(&windowed, 0, 0, missing);
    assert_true(stream.values[FIRST + 99] == stream.values[FIRST + 70]);
    assert_true(stream.values[FIRST + 99] >= FIRST + 49);
    assert_counts_up(100, LENGTH);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_frame_is_filled_and_delivered_once_and_in_time),
        cmocka_unit_test(a_whole_clip_method_gets_one_tensor_or_equal_segments),
        cmocka_unit_test(lost_runs_of_any_length_are_bridged_and_held_at_the_ends),
        cmocka_unit_test(with_a_bounded_delay_a_long_run_holds_the_last_picture),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
