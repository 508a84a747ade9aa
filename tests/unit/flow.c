#include "support/scenes.h"

#include "base/random.h"
#include "recover/flow/flow.h"
#include "recover/flow/flow_kernels.h"

enum { WIDTH = 128, HEIGHT = 96, EDGE_NODES = 3, HOLE_SIDE = 40 };

typedef struct {
    Pyramid pyramids[2];
    FlowSearch *search;
    Flow flow;
} Pair;

static bool in_hole(int x, int y)
{
    return abs(x - WIDTH / 2) < HOLE_SIDE / 2 && abs(y - HEIGHT / 2) < HOLE_SIDE / 2;
}

/* The hole, if any, is flat and stays where it is. */
static Pair pair_of(FlowVector motion, float brightening, bool has_hole)
{
    const Scene scene = scene_of(3, motion.x, motion.y);
    Pair pair = {.search = flow_search_new(WIDTH, HEIGHT),
                 .flow = {flow_nodes(WIDTH), flow_nodes(HEIGHT), NULL}};
    pair.flow.vectors = calloc((size_t)pair.flow.columns * pair.flow.rows, sizeof(FlowVector));
    require(pair.search && pair.flow.vectors);
    for (int t = 0; t < 2; t++) {
        require(pyramid_allocate(&pair.pyramids[t], WIDTH, HEIGHT));
        const PyramidLevel *input = &pair.pyramids[t].input;
        for (int y = 0; y < HEIGHT; y++)
            for (int x = 0; x < WIDTH; x++) {
                const bool hidden = has_hole && in_hole(x, y);
                input->values[y * input->stride + x] =
                    hidden ? 128 : 255 * scene_value(&scene, x, y, t) + t * brightening;
                input->weights[y * input->stride + x] = !hidden;
            }
        pyramid_build(&pair.pyramids[t], PYRAMID_LEVELS);
    }
    return pair;
}

static void estimate(Pair *pair, FlowEffort effort)
{
    flow_estimate(pair->search, &pair->pyramids[0], &pair->pyramids[1], effort, &pair->flow);
}

static void check_and_free(Pair *pair, FlowVector motion, float tolerance)
{
    for (int row = EDGE_NODES; row < pair->flow.rows - EDGE_NODES; row++)
        for (int column = EDGE_NODES; column < pair->flow.columns - EDGE_NODES; column++) {
            assert_near(flow_node(&pair->flow, column, row)->x, motion.x, tolerance);
            assert_near(flow_node(&pair->flow, column, row)->y, motion.y, tolerance);
        }
    pyramid_free(&pair->pyramids[0]);
    pyramid_free(&pair->pyramids[1]);
    flow_search_free(pair->search);
    free(pair->flow.vectors);
}

TEST(shifts_are_found_to_a_fraction_of_a_pixel)
{
    const FlowVector motions[] = {{0, 0}, {0.3f, -0.6f}, {-2.5f, 1.25f}, {9.7f, -5.2f}};
    for (int i = 0; i < COUNT_OF(motions); i++)
        for (FlowEffort effort = FLOW_ROUGH; effort <= FLOW_THOROUGH; effort++) {
            Pair pair = pair_of(motions[i], 0, false);
            estimate(&pair, effort);
            check_and_free(&pair, motions[i], i == 0 ? 0 : effort == FLOW_ROUGH ? 0.2f : 0.06f);
        }
}

TEST(a_flash_is_not_taken_for_motion)
{
    const FlowVector motion = {1.4f, 0.7f};
    Pair pair = pair_of(motion, 40, false);
    estimate(&pair, FLOW_FULL);
    check_and_free(&pair, motion, 0.15f);
}

TEST(motion_is_carried_into_a_fixed_hole)
{
    const FlowVector motion = {2.4f, -1.3f};
    Pair pair = pair_of(motion, 0, true);
    estimate(&pair, FLOW_FULL);
    check_and_free(&pair, motion, 0.5f);
}

TEST(refining_mends_a_small_error_and_a_hint_a_large_one)
{
    const FlowVector motion = {6.3f, 3.1f};
    Pair pair = pair_of(motion, 0, false);
    for (int i = 0; i < pair.flow.columns * pair.flow.rows; i++)
        pair.flow.vectors[i] = (FlowVector){6, 3.4f};
    flow_refine(pair.search, &pair.pyramids[0], &pair.pyramids[1], &pair.flow);
    check_and_free(&pair, motion, 0.15f);

    pair = pair_of(motion, 0, false);
    FlowVector thirds[] = {{2, 1}, {2, 1}, {2, 1}, {2, 1}};
    flow_centre(pair.search, &pair.pyramids[0], &pair.pyramids[1], &(Flow){2, 2, thirds}, 3,
                &pair.flow);
    check_and_free(&pair, motion, 0.06f);
}

enum { SIDE = 40, CORNER = 3 * SIDE + 3, ROW = 17, OUTPUTS = 6 + 4 * ROW };

static void run_kernels(const FlowKernels *kernels, float planes[5][SIDE * SIDE], float *out)
{
    const FlowWindow from = {planes[0] + CORNER, planes[1] + CORNER, SIDE, 0, 0};
    const FlowWindow to = {planes[2] + CORNER, planes[3] + CORNER, SIDE, 0.3f, 0.8f};
    FlowTemplate window;
    kernels->cut_template(&from, &to, planes[4], &window);
    const FlowEquations e = kernels->equations(&window, &to, 0.1f, 0.5f);
    const float scalars[] = {e.xx, e.xy, e.yy, e.x, e.y, kernels->mismatch(&window, &to, 0.1f)};
    for (int i = 0; i < COUNT_OF(scalars); i++)
        *out++ = scalars[i];
    kernels->blur_row(from.values, SIDE, 1, ROW, out);
    kernels->blur_row(from.values, SIDE, 2, ROW, out + ROW);
    const FlowField field = {planes[0] + CORNER, planes[1] + CORNER};
    const FlowEvidence evidence = {field, planes[2], planes[3], planes[4]};
    kernels->relax(&evidence, field, SIDE, 0, ROW, 2, 0.5f,
                   (FlowField){out + 2 * ROW, out + 3 * ROW});
}

TEST(vector_kernels_agree_with_the_plain_ones)
{
    float planes[5][SIDE * SIDE], expected[OUTPUTS], actual[OUTPUTS];
    Random random = {5};
    for (int i = 0; i < 5 * SIDE * SIDE; i++)
        planes[i % 5][i / 5] = random_unit(&random);
    run_kernels(flow_kernels_at(CPU_PLAIN), planes, expected);
    for (CpuLevel level = CPU_AVX2; level <= cpu_level(); level++) {
        run_kernels(flow_kernels_at(level), planes, actual);
        for (int i = 0; i < OUTPUTS; i++)
            assert_near(actual[i], expected[i], 1e-5);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shifts_are_found_to_a_fraction_of_a_pixel),
        cmocka_unit_test(a_flash_is_not_taken_for_motion),
        cmocka_unit_test(motion_is_carried_into_a_fixed_hole),
        cmocka_unit_test(refining_mends_a_small_error_and_a_hint_a_large_one),
        cmocka_unit_test(vector_kernels_agree_with_the_plain_ones),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
