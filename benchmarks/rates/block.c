#include "codec/block/band_kernels.h"
#include "codec/block/motion/motion_kernels.h"
#include "codec/block/trellis_kernels.h"
#include "rates.h"

enum { SIDE = 64, AREA = SIDE * SIDE, QUANTISED_LOG = 4, QUANTISED = 1 << 2 * QUANTISED_LOG };

static void filter_rows(void)
{
    block_motion_kernels()->filter_rows(noise + AREA, WARP_STRIDE, SIDE, SIDE, noise, room);
}

static void add_columns(void)
{
    const Weights weights = {SIDE, SIDE, noise, noise};
    block_motion_kernels()->add_columns(noise + AREA, WARP_STRIDE, noise, &weights, 1, room,
                                        WARP_STRIDE);
}

static void residual_bits(void)
{
    const float *const parts[2] = {noise + 2 * AREA, noise + 4 * AREA};
    block_motion_kernels()->residual_bits(noise, WARP_STRIDE, parts, noise, SIDE, SIDE, 1);
}

static void quantise(void)
{
    int32_t levels[QUANTISED];
    Cost cost;
    trellis_kernels()->quantise(noise, QUANTISED_LOG, 0.25f, levels, &cost);
}

static void multiply(void)
{
    band_kernels()->multiply(
        &(BandProduct){noise, noise + AREA, room, SIDE, SIDE, SIDE, SIDE, SIDE, SIDE, false});
}

static void filter(void)
{
    Neighbours around = {.centre = noise + AREA, .count = AREA, .clip = 0.1f};
    for (int pair = 0; pair < FILTER_PAIRS; pair++) {
        around.pairs[pair][0] = around.centre + pair + 1;
        around.pairs[pair][1] = around.centre - pair - 1;
    }
    band_kernels()->filter(&around, noise, room);
}

void measure_block(void)
{
    measure("filter_rows", "flop", (2 * WARP_TAPS - 1) * AREA, filter_rows);
    measure("add_columns", "flop", (2 * WARP_TAPS + 2) * AREA, add_columns);
    /* A sample's prediction takes 4, its Hadamard transform 6 and its term of the product 4. */
    measure("residual_bits", "flop", 14 * AREA, residual_bits);
    measure("multiply/tiles", "flop", 2 * SIDE * AREA, multiply);
    /* A pair's differences take 2, their clipping 8, its features 3 and their weights 6. */
    measure("filter", "flop", 19 * FILTER_PAIRS * AREA, filter);
    measure("quantise", "byte", QUANTISED * (sizeof(float) + sizeof(int32_t)), quantise);
}
