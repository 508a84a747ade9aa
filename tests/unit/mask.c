#include "support/testing.h"

#include "base/arithmetic.h"
#include "media/mask_picture.h"
#include "recover/mask_adapt.h"
#include "recover/sampling.h"

static FrameLayout colour_layout(ColourModel model, int planes, int shift_x, int shift_y)
{
    FrameLayout layout = layout_gray(37, 19);
    layout.model = model;
    layout.planes = planes;
    layout.chroma_shift_x = shift_x;
    layout.chroma_shift_y = shift_y;
    return layout;
}

static Frame *drawn(const FrameLayout *layout, SamplingPattern pattern, double rate, bool plain)
{
    Frame *mask = sampling_mask(&(Sampling){pattern, rate, 7, plain}, layout, 3);
    require(mask);
    return mask;
}

static uint8_t *sample_at(const Frame *frame, int plane, int x, int y)
{
    return (uint8_t *)frame_plane(frame, plane) + y * plane_width(&frame->layout, plane) + x;
}

/* Frees both. */
static void assert_same(Frame *a, Frame *b)
{
    require(a && b && layout_samples(&a->layout) == layout_samples(&b->layout));
    assert_memory_equal(a->data, b->data, layout_samples(&a->layout));
    frame_free(a);
    frame_free(b);
}

TEST(chroma_is_missing_where_any_pixel_under_it_is)
{
    for (int shifts = 0; shifts < 9; shifts++) {
        const FrameLayout layout = colour_layout(COLOUR_YUV, 4, shifts % 3, shifts / 3);
        Frame *mask = drawn(&layout, PATTERN_PIXELS, 0.9, true);
        Frame *wanted = mask_new(&layout, MASK_KNOWN), *boxes = mask_new(&layout, MASK_KNOWN);
        for (int y = 0; y < layout.height; y++)
            for (int x = 0; x < layout.width; x++) {
                if (!*sample_at(mask, 0, x, y))
                    continue;
                *sample_at(wanted, 0, x, y) = *sample_at(wanted, 3, x, y) = MASK_MISSING;
                for (int plane = 1; plane <= 2; plane++)
                    *sample_at(wanted, plane, x >> shifts % 3, y >> shifts / 3) = MASK_MISSING;
                mask_add_box(boxes, x, y, 1, 1);
            }
        assert_same(boxes, frame_clone(wanted));
        assert_same(mask, wanted);
    }
}

TEST(every_pattern_keeps_its_rate_and_a_higher_rate_keeps_more)
{
    enum { FRAMES = 200 };
    const FrameLayout layout = colour_layout(COLOUR_YUV, 3, 1, 1);
    for (int pattern = PATTERN_PIXELS; pattern <= PATTERN_FRAMES; pattern++) {
        double missing = 0;
        for (int i = 0; i < FRAMES; i++) {
            Frame *low = sampling_mask(&(Sampling){pattern, 0.3, 1, false}, &layout, i);
            Frame *high = sampling_mask(&(Sampling){pattern, 0.6, 1, false}, &layout, i);
            missing += (double)mask_count(low);
            mask_add(high, low);
            assert_same(low, high);
        }
        assert_near(missing / FRAMES / (double)layout_samples(&layout), 0.7,
                    pattern == PATTERN_BLOCKS ? 0.05 : 0.02);
    }
}

TEST(a_mask_survives_as_a_picture_and_as_an_array)
{
    const FrameLayout layouts[] = {
        colour_layout(COLOUR_GRAY, 2, 0, 0), colour_layout(COLOUR_YUV, 3, 1, 1),
        colour_layout(COLOUR_YUV, 4, 1, 0),  colour_layout(COLOUR_YUV, 3, 0, 0),
        colour_layout(COLOUR_RGB, 3, 0, 0),  colour_layout(COLOUR_RGB, 4, 0, 0)};
    const MaskForm forms[] = {MASK_FORM_COLOUR, MASK_FORM_ARRAY};
    for (int i = 0; i < COUNT_OF(layouts); i++)
        for (int form = 0; form < COUNT_OF(forms); form++)
            for (int pattern = PATTERN_PIXELS; pattern <= PATTERN_FRAMES; pattern++) {
                Frame *mask = drawn(&layouts[i], pattern, 0.4, false);
                Frame *picture = mask_to_picture(mask, forms[form]);
                assert_same(mask_adapt(mask_from_picture(picture, forms[form]), &layouts[i]), mask);
                frame_free(picture);
            }
}

TEST(a_painted_colour_is_judged_by_its_brightness)
{
    const FrameLayout layout = colour_layout(COLOUR_RGB, 3, 0, 0);
    Frame *picture = mask_new(&layout, 0), *wanted = mask_new(&layout, MASK_KNOWN);
    *sample_at(picture, 2, 1, 1) = *sample_at(picture, 1, 5, 5) = 255;
    mask_add_box(wanted, 5, 5, 1, 1);
    assert_same(mask_adapt(mask_from_picture(picture, MASK_FORM_COLOUR), &layout), wanted);
    frame_free(picture);
}

TEST(a_smaller_mask_misses_what_has_nothing_known_under_it)
{
    const FrameLayout large = layout_gray(16, 8), small = layout_gray(8, 4);
    Frame *mask = mask_new(&large, MASK_KNOWN), *wanted = mask_new(&small, MASK_KNOWN);
    mask_add_box(mask, 3, 2, 6, 3);
    mask_add_box(wanted, 2, 1, 2, 1);
    assert_same(mask_adapt(mask, &small), wanted);
}

TEST(papering_over_uses_known_samples_only)
{
    Error error;
    const FrameLayout layout = colour_layout(COLOUR_YUV, 3, 1, 1);
    Frame *mask = drawn(&layout, PATTERN_BLOCKS, 0.5, true), *frame = mask_new(&layout, 90);
    require(!mask_is_empty(mask) && !mask_is_full(mask));
    mask_blank(mask, frame);
    assert_succeeds(mask_paper_over(mask, frame, &error));
    assert_same(frame, mask_new(&layout, 90));
    frame_free(mask);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(chroma_is_missing_where_any_pixel_under_it_is),
        cmocka_unit_test(every_pattern_keeps_its_rate_and_a_higher_rate_keeps_more),
        cmocka_unit_test(a_mask_survives_as_a_picture_and_as_an_array),
        cmocka_unit_test(a_painted_colour_is_judged_by_its_brightness),
        cmocka_unit_test(a_smaller_mask_misses_what_has_nothing_known_under_it),
        cmocka_unit_test(papering_over_uses_known_samples_only),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
