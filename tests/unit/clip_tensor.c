#include "support/tensors.h"

#include "tensor/clip_tensor.h"

enum { WIDTH = 5, HEIGHT = 3, PLANES = 6, FRAMES = 4 };

static const FrameLayout array = {.width = WIDTH,
                                  .height = HEIGHT,
                                  .planes = PLANES,
                                  .type = SAMPLE_F32,
                                  .depth = 32,
                                  .model = COLOUR_ARRAY};

TEST(every_axis_places_samples)
{
    static const TensorShape expected[] = {
        [AXIS_TIME] = {5, {HEIGHT, WIDTH, 2, 3, FRAMES}},
        [AXIS_WIDTH] = {5, {HEIGHT, FRAMES, 2, 3, WIDTH}},
        [AXIS_HEIGHT] = {5, {FRAMES, WIDTH, 2, 3, HEIGHT}},
    };
    const size_t samples = layout_samples(&array);
    const PlaneRun run = plane_run_from(&array, 0);
    for (TubeAxis axis = AXIS_TIME; axis <= AXIS_HEIGHT; axis++) {
        const TubeSettings tubes = {.axis = axis, .modes = {2, {2, 3}}};
        const TensorShape shape = clip_tensor_shape(&array, FRAMES, run, &tubes);
        const ClipStrides steps = clip_tensor_strides(&array, FRAMES, run, axis);
        assert_true(shape_equal(&shape, &expected[axis]));
        for (size_t i = 0; i < FRAMES * samples; i++) {
            const size_t x = i % WIDTH, y = i / WIDTH % HEIGHT, t = i / samples;
            const size_t plane = i / WIDTH / HEIGHT % PLANES;
            const size_t tube = axis == AXIS_WIDTH ? x : axis == AXIS_HEIGHT ? y : t;
            const size_t row = axis == AXIS_HEIGHT ? t : y, column = axis == AXIS_WIDTH ? t : x;
            assert_int_equal(t * steps.frame + plane * steps.plane + y * steps.row +
                                 x * steps.column,
                             (tube * PLANES + plane) * shape_slice_entries(&shape) +
                                 row * (size_t)shape.sizes[1] + column);
        }
    }
}

TEST(subsampled_chroma_is_a_run_of_its_own)
{
    FrameLayout layout = layout_gray(9, 7);
    layout.model = COLOUR_YUV;
    layout.planes = 4;
    layout.chroma_shift_x = layout.chroma_shift_y = 1;
    assert_int_equal(plane_run_from(&layout, 0).count, 1);
    assert_int_equal(plane_run_from(&layout, 3).count, 1);
    assert_int_equal(plane_run_from(&layout, 4).count, 0);
    const TensorShape chroma =
        clip_tensor_shape(&layout, 8, plane_run_from(&layout, 1), &(TubeSettings){0});
    assert_true(shape_equal(&chroma, &(TensorShape){4, {4, 5, 2, 8}}));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_axis_places_samples),
        cmocka_unit_test(subsampled_chroma_is_a_run_of_its_own),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
