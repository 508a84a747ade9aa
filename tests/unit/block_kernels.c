#include "support/testing.h"

#include <string.h>

#include "base/arithmetic.h"
#include "base/random.h"
#include "codec/block/band_kernels.h"
#include "codec/block/coder.h"
#include "codec/block/intra_kernels.h"
#include "codec/block/rotation.h"
#include "codec/block/trellis_kernels.h"

enum { STRIDE = 160, AREA = STRIDE * STRIDE, MIDDLE = 8 * STRIDE + 8 };

#define FOR_LEVELS(level) for (CpuLevel level = CPU_PLAIN; (level) <= cpu_level(); (level)++)

static float noise[AREA], other_noise[AREA], out[AREA];

static int make_noise(void **state)
{
    (void)state;
    Random random = {5};
    for (int i = 0; i < AREA; i++) {
        noise[i] = (float)random_normal(&random);
        other_noise[i] = (float)random_normal(&random);
    }
    return 0;
}

TEST(products_and_energies_are_plain_sums)
{
    FOR_LEVELS(level)
    for (int side = 4; side <= ROOT_SIDE; side *= 2) {
        memcpy(out, noise, sizeof out);
        band_kernels_at(level)->multiply(
            &(BandProduct){noise, other_noise, out, STRIDE, STRIDE, STRIDE, side, 7, side, true});
        double energy = 0;
        for (int i = 0; i < side * side; i++) {
            const int y = i / side, x = i % side;
            double sum = noise[y * STRIDE + x];
            energy += sum * sum;
            for (int k = 0; k < 7; k++)
                sum += noise[y * STRIDE + k] * other_noise[k * STRIDE + x];
            assert_near(out[y * STRIDE + x], sum, 1e-4);
        }
        assert_near(band_kernels_at(level)->energy(noise, STRIDE, side), energy, 1e-4 * energy);
    }
}

TEST(interpolation_is_a_weighted_separable_filter)
{
    enum { WIDTH = 21, HEIGHT = 9 };
    static float rows[WARP_STRIDE * WARP_STRIDE], across[2 * WARP_SLACK];
    const float *taps = other_noise, *down = other_noise + WARP_TAPS;
    memcpy(across, noise, WIDTH * sizeof *across);
    FOR_LEVELS(level)
    {
        const BlockMotionKernels *kernels = block_motion_kernels_at(level);
        const float *corner = noise + MIDDLE - WARP_TAPS_BEFORE * (STRIDE + 1);
        memset(out, 0, sizeof out);
        kernels->filter_rows(corner + WARP_TAPS_BEFORE, STRIDE, WIDTH, HEIGHT + WARP_TAPS - 1, taps,
                             rows);
        kernels->add_columns(rows + WARP_TAPS_BEFORE * WARP_STRIDE, WARP_STRIDE, taps,
                             &(Weights){WIDTH, HEIGHT, across, down}, 2, out, STRIDE);
        for (int y = 0; y < HEIGHT; y++)
            for (int x = 0; x < COUNT_OF(across); x++) {
                double sum = 0;
                for (int j = 0; j < WARP_TAPS; j++)
                    for (int i = 0; i < WARP_TAPS; i++)
                        sum += taps[j] * taps[i] * corner[(y + j) * STRIDE + x + i];
                assert_near(out[y * STRIDE + x], 2 * sum * across[x] * down[y], 1e-3);
            }
    }
}

TEST(differences_are_plain_sums)
{
    static uint8_t bytes[AREA];
    FOR_LEVELS(level)
    for (int width = 8; width <= ROOT_SIDE; width += 8) {
        block_motion_kernels_at(level)->to_bytes(noise, AREA, 70, bytes);
        assert_near(bytes[width], CLAMP(128 + 70 * noise[width], 0, 255), 0.501);
        const uint8_t *sources[] = {bytes + 1, bytes + 70, bytes + 333, bytes + 999};
        int sum = 0;
        for (int i = 0; i < 5 * width; i++) {
            const int at = i / width * STRIDE + i % width;
            const int first = (sources[0][at] + sources[1][at] + 1) / 2;
            sum += abs(bytes[at] - (first + (sources[2][at] + sources[3][at] + 1) / 2 + 1) / 2);
        }
        assert_int_equal(
            block_motion_kernels_at(level)->difference(bytes, sources, STRIDE, width, 5), sum);
    }
}

TEST(residual_bits_follow_the_hadamard_transform)
{
    double bits = 0;
    for (int k = 0; k < 64; k++) {
        double sum = 0;
        for (int i = 0; i < 64; i++)
            sum += (__builtin_parity((unsigned)(i & k)) ? -1 : 1) *
                   (noise[i / 8 * STRIDE + i % 8] - other_noise[i / 8 * packed_stride(8) + i % 8]) /
                   8.0;
        bits += log2(1 + 4 * sum * sum);
    }
    FOR_LEVELS(level)
    assert_near(block_motion_kernels_at(level)->residual_bits(
                    noise, STRIDE, (const float *[]){other_noise, other_noise},
                    (const float[]){0.25f, 0.75f}, 8, 8, 2),
                bits, 0.05);
}

/* A uniform quantiser with the same levels would leave a third of a squared step. */
TEST(the_trellis_reports_its_error_and_beats_rounding)
{
    static int32_t levels[TILE_MOST_AREA];
    const float step = 0.02f;
    FOR_LEVELS(level)
    for (int log = TILE_LEAST_LOG; log <= ROOT_LOG; log++) {
        Cost cost;
        const int count = trellis_kernels_at(level)->quantise(noise, log, step, levels, &cost);
        const int area = 1 << 2 * log;
        double error = 0;
        for (int i = 0, trellis_state = 0; i < area; i++) {
            const int32_t coded = i < count ? levels[i] : 0;
            error += pow(
                noise[tile_scan(log)[i]] / step - (float)trellis_value(trellis_state, coded), 2);
            trellis_state = trellis_next(trellis_state, coded);
        }
        assert_near(cost.error, error, 1e-3 * error);
        assert_true(count > 0 && levels[count - 1] != 0);
        assert_true(log < ROOT_LOG || error / area < 0.28);
    }
}

TEST(networks_are_exact_at_every_level)
{
    const Network *network = &block_networks[NET_LEVEL];
    int16_t inputs[NET_INPUTS];
    for (int i = 0; i < NET_INPUTS; i++)
        inputs[i] = (int16_t)(90 * noise[i]);
    FOR_LEVELS(level)
    {
        int32_t hidden[NET_HIDDEN], weights[NET_HIDDEN] = {0}, total = 0;
        network_kernels_at(level)->hidden(network, inputs, hidden);
        network_kernels_at(level)->learn(weights, hidden, -30000);
        for (int k = 0; k < NET_HIDDEN; k++) {
            int sum = 0;
            for (int i = 0; i < NET_INPUTS; i++)
                sum += network->inputs[i / 2 * 2 * NET_HIDDEN + 2 * k + i % 2] * inputs[i];
            assert_int_equal(hidden[k], CLAMP(sum >> 6, 0, HIDDEN_MOST));
            assert_int_equal(weights[k], (-30000 * hidden[k] + 1024) >> 11);
            total += (weights[k] >> 10) * hidden[k];
        }
        assert_int_equal(network_kernels_at(level)->logit(weights, hidden),
                         ((total >> 10) + 1) >> 1);
    }
}

TEST(every_mode_keeps_a_flat_border_and_agrees_between_levels)
{
    static float plain[TILE_MOST_AREA];
    for (int side = 4; side <= ROOT_SIDE; side *= 4)
        for (int mode = 0; mode < MODES; mode++) {
            Border rough = {.side = side}, flat = {.side = side};
            memcpy(rough.above, noise, sizeof rough.above);
            memcpy(rough.left, other_noise, sizeof rough.left);
            for (int i = 0; i < COUNT_OF(flat.above); i++)
                flat.above[i] = flat.left[i] = 7;
            intra_kernels_at(CPU_PLAIN)->predict(&rough, mode, plain, side);
            FOR_LEVELS(level)
            {
                intra_kernels_at(level)->predict(&rough, mode, out, side);
                intra_kernels_at(level)->predict(&flat, mode, out + TILE_MOST_AREA, side);
                for (int i = 0; i < side * side; i++) {
                    assert_near(out[i], plain[i], 1e-4);
                    assert_near(out[TILE_MOST_AREA + i], 7, 1e-4);
                }
            }
        }
}

TEST(the_filter_and_its_sums_use_the_same_features)
{
    enum { COUNT = 300, SIDE = FILTER_FEATURES + 1, CHOSEN = 4 };
    Neighbours around = {.centre = noise, .count = COUNT, .clip = 0.25f};
    for (int i = 0; i < 2 * FILTER_PAIRS; i++)
        around.pairs[i / 2][i % 2] = noise + i + 1;
    const float weights[FILTER_FEATURES] = {[CHOSEN] = 1};
    FOR_LEVELS(level)
    {
        double products[SIDE * SIDE] = {0}, expected = 0;
        band_kernels_at(level)->filter(&around, weights, out);
        band_kernels_at(level)->correlate(&around, other_noise, products);
        for (int x = 0; x < COUNT; x++) {
            const double feature =
                CLAMP(noise[x + 3] - noise[x], -1, 1) + CLAMP(noise[x + 4] - noise[x], -1, 1);
            assert_near(out[x], noise[x] + feature, 1e-5);
            expected += feature * (other_noise[x] - noise[x]);
        }
        assert_near(products[CHOSEN * SIDE + FILTER_FEATURES], expected, 1e-2);
    }
}

TEST(rotations_find_the_singular_vector_only_where_that_pays)
{
    enum { SIZE = 4 };
    const double vector[SIZE] = {0.1, -0.7, 0.7, 0.1};
    static Rotation rotation;
    for (int few = 0; few < 2; few++) {
        double gram[SIZE * SIZE], most = 0;
        float basis[SIZE * SIZE];
        for (int i = 0; i < SIZE * SIZE; i++) {
            gram[i] = vector[i / SIZE] * vector[i % SIZE];
            basis[i] = (float)(i / SIZE == i % SIZE);
        }
        rotation_learn(&rotation, gram, SIZE, few ? 2 : 1e4, 1e-4);
        rotation_apply(&rotation, basis, SIZE);
        for (int row = 0; row < SIZE; row++) {
            double along = 0;
            for (int i = 0; i < SIZE; i++)
                along += basis[row * SIZE + i] * vector[i];
            most = fmax(most, fabs(along));
        }
        assert_near(most, few ? 0.7 : 1, 1e-5);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(products_and_energies_are_plain_sums),
        cmocka_unit_test(interpolation_is_a_weighted_separable_filter),
        cmocka_unit_test(differences_are_plain_sums),
        cmocka_unit_test(residual_bits_follow_the_hadamard_transform),
        cmocka_unit_test(the_trellis_reports_its_error_and_beats_rounding),
        cmocka_unit_test(networks_are_exact_at_every_level),
        cmocka_unit_test(every_mode_keeps_a_flat_border_and_agrees_between_levels),
        cmocka_unit_test(the_filter_and_its_sums_use_the_same_features),
        cmocka_unit_test(rotations_find_the_singular_vector_only_where_that_pays),
    };
    return cmocka_run_group_tests(tests, make_noise, NULL);
}
