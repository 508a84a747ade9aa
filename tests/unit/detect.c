#include "support/testing.h"

#include <string.h>

#include "base/arithmetic.h"
#include "recover/detect/detector.h"
#include "recover/mask.h"

enum { WIDTH = 64, HEIGHT = 48, LENGTH = 60 };

typedef uint8_t Film[LENGTH][HEIGHT][WIDTH];
static Film film, damage, found;
static DamageCounts counts;

/* Waves that drift by `speed` pixels for each step of the clock. */
static void draw_frame(int t, double clock, double speed)
{
    for (int y = 0; y < HEIGHT; y++)
        for (int x = 0; x < WIDTH; x++)
            film[t][y][x] = (uint8_t)(128 + 40 * sin((x + speed * clock) / 5) * cos(y / 7.0) +
                                      20 * sin((x + y + speed * clock) / 11));
}

static void draw_film(double speed)
{
    for (int t = 0; t < LENGTH; t++)
        draw_frame(t, t, speed);
    memset(damage, 0, sizeof damage);
}

static void paint(Film target, int first, int end, int x, int y, int width, int height, int value)
{
    for (int t = first; t < end; t++)
        for (int row = y; row < y + height; row++)
            memset(&target[t][row][x], value, (size_t)width);
}

static void spoil(int first, int end, int x, int y, int width, int height, int value)
{
    paint(film, first, end, x, y, width, height, value);
    paint(damage, first, end, x, y, width, height, MASK_MISSING);
}

static void detect_kinds(unsigned kinds, Scan scan, int depth, int delay)
{
    Error error;
    FrameLayout layout = layout_gray(WIDTH, HEIGHT);
    layout.depth = depth;
    layout.type = depth == 8 ? SAMPLE_U8 : depth == 32 ? SAMPLE_F32 : SAMPLE_U16;
    Detector *detector = detector_new(&layout, scan, kinds, delay, &error);
    assert_succeeds(detector);
    counts = (DamageCounts){{0}};
    for (int in = 0, out = 0; out < LENGTH; in++) {
        Frame *frame, *mask;
        if (in < LENGTH) {
            require((frame = frame_new(&layout)));
            for (int i = 0; i < WIDTH * HEIGHT; i++) {
                const int y = i / WIDTH, x = i % WIDTH;
                const float value = film[in][y][x];
                frame_write_floats(
                    frame, i, 1, &(float){depth == 32 ? value / 255 : value * (1 << (depth - 8))});
            }
            assert_succeeds(detector_push(detector, frame, mask_new(&layout, MASK_KNOWN), &error));
        } else {
            detector_end(detector);
        }
        while (detector_is_ready(detector)) {
            assert_succeeds(detector_pop(detector, &frame, &mask, &counts, &error));
            memcpy(found[out++], mask->data, sizeof *found);
            frame_free(frame);
            frame_free(mask);
        }
        assert_true(out > in - delay);
    }
    detector_free(detector);
}

static void detect(int depth, int delay)
{
    detect_kinds(DETECT_ALL, SCAN_PROGRESSIVE, depth, delay);
}

/* Of the marked pixels of one film, the share that the other has too. */
static double share_in(Film marked, Film other)
{
    const uint8_t *a = (const uint8_t *)marked, *b = (const uint8_t *)other;
    int all = 0, both = 0;
    for (size_t i = 0; i < sizeof(Film); i++) {
        all += a[i];
        both += a[i] & b[i];
    }
    return (double)both / all;
}

static void assert_finds_just_the_damage(void)
{
    static const int depths[] = {8, 10, 32};
    for (int i = 0; i < COUNT_OF(depths); i++) {
        detect(depths[i], detector_full_delay(DETECT_ALL));
        for (int t = 0; t < LENGTH; t++)
            if (memcmp(found[t], damage[t], sizeof *found) != 0)
                fail_test("frame %d differs at a depth of %d\n", t, depths[i]);
    }
}

TEST(stuck_pixels_clusters_and_lines_are_found_in_still_and_moving_scenes)
{
    for (int speed = 0; speed <= 1; speed++) {
        draw_film(speed);
        spoil(0, LENGTH, 0, 0, 1, 1, 255);
        spoil(0, LENGTH, 10, 30, 2, 2, 0);
        spoil(0, LENGTH, 40, 0, 1, HEIGHT, 255);
        spoil(0, LENGTH, 0, 20, WIDTH, 3, 0);
        spoil(0, 30, 50, 10, 1, 1, 0);
        spoil(0, LENGTH, 25, 8, 3, 3, 255);
        assert_finds_just_the_damage();
    }
}

TEST(lines_that_run_out_to_the_edge_or_along_it_are_found)
{
    draw_film(1);
    spoil(0, LENGTH, 20, 12, 2, HEIGHT - 12, 0);
    spoil(0, LENGTH, 0, 5, 40, 1, 255);
    spoil(0, LENGTH, WIDTH - 1, 0, 1, HEIGHT, 255);
    assert_finds_just_the_damage();
}

TEST(borders_and_still_graphics_are_not_dead)
{
    draw_film(1);
    paint(film, 0, LENGTH, 0, 0, WIDTH, 6, 16);
    paint(film, 0, LENGTH, 0, HEIGHT - 1, WIDTH, 1, 0);
    paint(film, 0, LENGTH, 20, 20, 12, 1, 235);
    paint(film, 0, LENGTH, 40, 30, 5, 5, 255);
    paint(film, 0, LENGTH, 47, 33, 2, 2, 255); /* a full stop after that */
    paint(film, 0, LENGTH, 10, 12, 40, 1, 235);
    assert_finds_just_the_damage();
}

TEST(black_and_frozen_frames_are_found)
{
    draw_film(1);
    spoil(5, 6, 0, 0, WIDTH, HEIGHT, 0);
    spoil(12, 15, 0, 0, WIDTH, HEIGHT, 16);
    for (int t = 30; t < 33; t++)
        draw_frame(t, 29, 1);
    paint(damage, 30, 33, 0, 0, WIDTH, HEIGHT, MASK_MISSING);
    assert_finds_just_the_damage();
}

TEST(in_jerky_motion_an_exact_repeat_is_lost_unless_it_keeps_a_rhythm)
{
    for (int rhythm = 0; rhythm <= 1; rhythm++) {
        draw_film(1);
        for (int t = 0, clock = 0; t < LENGTH; t++) {
            const bool repeats = rhythm ? t % 6 == 5 : t == 9 || t == 31;
            clock += repeats ? 0 : t % 2 ? 3 : 1;
            draw_frame(t, clock, 1);
            if (repeats && !rhythm)
                paint(damage, t, t + 1, 0, 0, WIDTH, HEIGHT, MASK_MISSING);
        }
        assert_finds_just_the_damage();
    }
}

/* Drawn on twos, then a pause, then every sixth frame repeated. */
static int halting_clock(int t)
{
    return t < 20 ? t & ~1 : t < 28 ? 20 : t - 3 - t / 6;
}

TEST(pauses_repeats_and_fades_are_not_lost_frames)
{
    draw_film(1);
    for (int t = 0; t < LENGTH; t++)
        draw_frame(t, halting_clock(t), 1);
    for (int t = 44; t < 58; t++)
        for (int i = 0; i < WIDTH * HEIGHT; i++)
            film[t][i / WIDTH][i % WIDTH] *= CLAMP(abs(t - 51) - 2, 0, 5) / 5.0;
    assert_finds_just_the_damage();
}

TEST(a_speck_is_dust_but_a_fast_ball_is_not)
{
    draw_film(1);
    for (int t = 0; t < LENGTH; t++)
        paint(film, t, t + 1, 4 + abs(t * 6 % 96 - 48), 8, 3, 3, 255);
    spoil(7, 8, 30, 30, 4, 3, 0);
    spoil(20, 21, 0, 44, 2, 4, 255);
    spoil(21, 22, 50, 25, 1, 1, 10);
    assert_finds_just_the_damage();
}

TEST(with_no_delay_black_frames_and_later_stuck_pixels_are_still_found)
{
    draw_film(1);
    spoil(0, LENGTH, 9, 9, 1, 1, 255);
    spoil(30, 32, 0, 0, WIDTH, HEIGHT, 0);
    detect(8, 0);
    assert_memory_equal(found[8], damage[8], (LENGTH - 8) * sizeof *found);
}

TEST(a_long_stuck_line_is_found_in_the_middle_of_the_frame)
{
    draw_film(1);
    spoil(0, LENGTH, 6, 20, 52, 1, 0);
    assert_finds_just_the_damage();
    assert_int_equal(counts.pixels[DAMAGE_DEAD], LENGTH * 52);
}

TEST(a_black_first_frame_is_lost_unless_a_fade_follows)
{
    draw_film(1);
    spoil(0, 1, 0, 0, WIDTH, HEIGHT, 16);
    assert_finds_just_the_damage();
    draw_film(1);
    for (int i = 0; i < 4 * WIDTH * HEIGHT; i++)
        ((uint8_t *)film)[i] *= floor((double)i / (WIDTH * HEIGHT)) / 4;
    assert_finds_just_the_damage();
}

TEST(faint_specks_count_only_among_clear_ones)
{
    for (int dusty = 0; dusty <= 1; dusty++) {
        draw_film(1);
        for (int t = 1; dusty && t < LENGTH - 1; t++)
            spoil(t, t + 1, 6 + t % 3 * 24, 6 + t % 2 * 20, 3, 3, t % 2 ? 0 : 255);
        for (int i = 0; i < 9; i++) {
            film[30][40 + i / 3][40 + i % 3] -= 15;
            damage[30][40 + i / 3][40 + i % 3] = dusty;
        }
        assert_finds_just_the_damage();
    }
}

TEST(a_speck_on_a_repeated_frame_is_found_in_each_showing)
{
    draw_film(1);
    for (int t = 0; t < LENGTH; t++)
        draw_frame(t, floor(t / 3.0), 1);
    spoil(21, 24, 30, 20, 4, 3, 0);
    detect_kinds(DETECT_DUST, SCAN_PROGRESSIVE, 8, detector_full_delay(DETECT_DUST));
    assert_memory_equal(found, damage, sizeof found);
    assert_int_equal(counts.pixels[DAMAGE_DUST], 3 * 12);
}

/* Darkens a column of one frame by half. */
static void draw_line(int t, int x)
{
    for (int y = 0; y < HEIGHT; y++)
        film[t][y][x] /= 2;
}

TEST(a_line_is_a_scratch_if_it_wanders_but_not_if_it_goes_with_the_scene)
{
    draw_film(0.5);
    for (int t = 0; t < LENGTH; t++) {
        const int x = 30 + (int)lrint(4 * sin(t / 2.0));
        draw_line(t, x);
        paint(damage, t, t + 1, x, 0, 1, HEIGHT, MASK_MISSING);
    }
    detect(8, detector_full_delay(DETECT_ALL));
    assert_near(share_in(damage, found), 1, 0);
    assert_in_range(counts.pixels[DAMAGE_SCRATCHES], LENGTH * HEIGHT, 4 * LENGTH * HEIGHT);

    draw_film(1);
    for (int t = 0; t < LENGTH; t++)
        draw_line(t, WIDTH - 3 - t);
    assert_finds_just_the_damage();
}

TEST(dropouts_and_black_are_found_in_one_field_and_the_other_is_left)
{
    draw_film(1);
    for (int y = 10; y < 20; y += 2)
        spoil(12, 13, 8, y, 40, 1, 250);
    spoil(30, 31, 20, 33, 30, 1, 5);
    for (int y = 1; y < HEIGHT; y += 2)
        spoil(45, 46, 0, y, WIDTH, 1, 16);
    detect_kinds(DETECT_ALL, SCAN_TOP_FIRST, 8, detector_full_delay(DETECT_ALL));
    assert_memory_equal(found, damage, sizeof found);
    assert_int_equal(counts.pixels[DAMAGE_DROPOUTS], 5 * 40 + 30);
    assert_int_equal(counts.pixels[DAMAGE_FRAMES], WIDTH * HEIGHT / 2);
}

TEST(letters_that_flash_on_a_screen_are_not_damage)
{
    memset(film, 235, sizeof film);
    memset(damage, 0, sizeof damage);
    for (int t = 5; t < LENGTH; t += 4)
        for (int x = 8 + t % 3; x < 56; x += 5)
            paint(film, t, t + 1, x, 4 + t % 5 * 8, 1 + x % 2, 4 + x % 3, 16);
    paint(film, 0, LENGTH, 60, 44, 1, 1, 16);
    assert_finds_just_the_damage();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(stuck_pixels_clusters_and_lines_are_found_in_still_and_moving_scenes),
        cmocka_unit_test(lines_that_run_out_to_the_edge_or_along_it_are_found),
        cmocka_unit_test(borders_and_still_graphics_are_not_dead),
        cmocka_unit_test(black_and_frozen_frames_are_found),
        cmocka_unit_test(in_jerky_motion_an_exact_repeat_is_lost_unless_it_keeps_a_rhythm),
        cmocka_unit_test(pauses_repeats_and_fades_are_not_lost_frames),
        cmocka_unit_test(a_speck_is_dust_but_a_fast_ball_is_not),
        cmocka_unit_test(with_no_delay_black_frames_and_later_stuck_pixels_are_still_found),
        cmocka_unit_test(a_long_stuck_line_is_found_in_the_middle_of_the_frame),
        cmocka_unit_test(a_black_first_frame_is_lost_unless_a_fade_follows),
        cmocka_unit_test(faint_specks_count_only_among_clear_ones),
        cmocka_unit_test(a_speck_on_a_repeated_frame_is_found_in_each_showing),
        cmocka_unit_test(a_line_is_a_scratch_if_it_wanders_but_not_if_it_goes_with_the_scene),
        cmocka_unit_test(dropouts_and_black_are_found_in_one_field_and_the_other_is_left),
        cmocka_unit_test(letters_that_flash_on_a_screen_are_not_damage),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
