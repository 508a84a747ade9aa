/* The small estimators of the repair, against known answers. */
#include "support/testing.h"

#include "base/random.h"
#include "recover/flow/camera_motion.h"
#include "recover/line_fit.h"
#include "recover/membrane.h"
#include "recover/quantile.h"

TEST(a_quantile_has_its_share_of_the_values_under_it)
{
    Random random = {1};
    for (int count = 1; count <= 60; count++) {
        float values[60];
        for (int i = 0; i < count; i++)
            values[i] = random_below(&random, 20);
        const double share = count % 5 / 4.0;
        const float found = quantile(values, count, share);
        int under = 0, equal = 0;
        for (int i = 0; i < count; i++) {
            under += values[i] < found;
            equal += values[i] == found;
        }
        assert_true(equal > 0 && under <= share * count && under + equal >= share * count);
    }
}

/* Both coordinates are noisy, and every fifth point is far off. */
static LineFit fit_of(float slope, float offset)
{
    Random random = {2};
    LinePoints points = {0};
    for (int i = 0; i < 500; i++) {
        const float x = 100 * random_unit(&random), error = i % 5 ? random_normal(&random) : 80;
        line_points_add(&points, x + random_normal(&random), slope * x + offset + error);
    }
    return line_fit(&points);
}

TEST(a_line_ignores_outliers_and_steady_light_is_exactly_steady)
{
    const LineFit dimmed = fit_of(0.6f, 9), steady = fit_of(1, 0);
    assert_near(dimmed.slope, 0.6, 0.01);
    assert_near(dimmed.y, 0.6 * dimmed.x + 9, 0.3);
    assert_true(steady.slope == 1 && steady.x == steady.y);
}

TEST(a_membrane_restores_a_harmonic_surface)
{
    enum { WIDTH = 61, HEIGHT = 34 };
    float values[HEIGHT * WIDTH], truth[HEIGHT * WIDTH];
    uint8_t missing[HEIGHT * WIDTH];
    for (int i = 0; i < HEIGHT * WIDTH; i++) {
        const int x = i % WIDTH, y = i / WIDTH;
        truth[i] = 0.02f * (x * x - y * y) + y;
        missing[i] = x > 0 && x < WIDTH - 1 && y > 2 && y < HEIGHT - 1;
        values[i] = truth[i] + 20 * missing[i];
    }
    float *scratch = malloc(membrane_scratch_floats(WIDTH, HEIGHT) * sizeof *scratch);
    require(scratch);
    membrane_relax(&(Membrane){WIDTH, HEIGHT, WIDTH, values, missing}, scratch);
    free(scratch);
    for (int i = 0; i < HEIGHT * WIDTH; i++)
        assert_near(values[i], truth[i], missing[i]);
}

static FlowVector turning(int column, int row)
{
    return (FlowVector){2 + 0.05f * row, -1 - 0.05f * column};
}

TEST(the_camera_is_told_from_what_moves_before_it)
{
    enum { COLUMNS = 20, ROWS = 12 };
    FlowVector vectors[COLUMNS * ROWS];
    bool measured[COLUMNS * ROWS];
    for (int i = 0; i < COLUMNS * ROWS; i++) {
        measured[i] = i / COLUMNS != 5;
        vectors[i] = i % COLUMNS < 5 || !measured[i] ? (FlowVector){-7, 4}
                                                     : turning(i % COLUMNS, i / COLUMNS);
    }
    flow_keep_camera_motion(&(Flow){COLUMNS, ROWS, vectors}, measured);
    for (int i = 0; i < COLUMNS * ROWS; i++) {
        assert_near(vectors[i].x, turning(i % COLUMNS, i / COLUMNS).x, 0.01);
        assert_near(vectors[i].y, turning(i % COLUMNS, i / COLUMNS).y, 0.01);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_quantile_has_its_share_of_the_values_under_it),
        cmocka_unit_test(a_line_ignores_outliers_and_steady_light_is_exactly_steady),
        cmocka_unit_test(a_membrane_restores_a_harmonic_surface),
        cmocka_unit_test(the_camera_is_told_from_what_moves_before_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
