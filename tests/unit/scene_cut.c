#include "support/scenes.h"

#include <string.h>

#include "measure/scene_cut.h"

enum { WIDTH = 192, HEIGHT = 144, PIXELS = WIDTH * HEIGHT, SHOT = 5, NO_CUT = -1 };

static Clip shots(int count, float speed)
{
    const FrameLayout layout = layout_gray(WIDTH, HEIGHT);
    Clip clip = {0};
    for (int i = 0; i < count; i++) {
        const Scene scene = scene_of(i, speed, speed / 2);
        scene_film(&scene, &layout, SHOT, &clip);
    }
    return clip;
}

static void assert_only_cut(const Clip *clip, const Clip *masks, int expected)
{
    Error error;
    bool cuts[2 * SHOT];
    assert_succeeds(scene_find_cuts(clip, masks, cuts, &error));
    for (int t = 0; t < clip->count; t++)
        assert_int_equal(cuts[t], t == expected);
}

TEST(a_cut_is_found_and_a_fast_pan_is_not)
{
    Clip clip = shots(2, 14);
    assert_only_cut(&clip, NULL, SHOT);
    clip_free(&clip);
}

TEST(random_loss_neither_hides_nor_makes_a_cut)
{
    Clip clip = shots(2, 2), masks = masks_keeping(&clip, 0.05);
    assert_only_cut(&clip, &masks, SHOT);
    clip_free(&clip);
    clip_free(&masks);
}

TEST(a_cut_among_lost_frames_is_put_in_their_middle)
{
    Clip clip = shots(2, 2), masks = masks_keeping(&clip, 1);
    for (int t = SHOT - 3; t <= SHOT; t++)
        memset(masks.frames[t]->data, 1, PIXELS);
    assert_only_cut(&clip, &masks, SHOT - 1);
    clip_free(&clip);
    clip_free(&masks);
}

TEST(a_flash_and_a_change_of_exposure_are_no_cuts)
{
    Clip clip = shots(1, 2);
    memset(clip.frames[1]->data, 255, PIXELS);
    uint8_t *last = clip.frames[SHOT - 1]->data;
    for (int i = 0; i < PIXELS; i++)
        last[i] /= 2;
    assert_only_cut(&clip, NULL, NO_CUT);
    clip_free(&clip);
}

TEST(flat_pictures_differ_only_by_a_large_step)
{
    Clip clip = shots(1, 0);
    for (int t = 0; t < SHOT; t++)
        memset(clip.frames[t]->data, t < 3 ? 16 + t : 200, PIXELS);
    assert_only_cut(&clip, NULL, 3);
    clip_free(&clip);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_cut_is_found_and_a_fast_pan_is_not),
        cmocka_unit_test(random_loss_neither_hides_nor_makes_a_cut),
        cmocka_unit_test(a_cut_among_lost_frames_is_put_in_their_middle),
        cmocka_unit_test(a_flash_and_a_change_of_exposure_are_no_cuts),
        cmocka_unit_test(flat_pictures_differ_only_by_a_large_step),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
