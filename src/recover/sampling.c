#include "recover/sampling.h"

#include <string.h>

#include "base/arithmetic.h"
#include "base/random.h"

const char *const sampling_pattern_names[] = {"pixels", "samples", "blocks",
                                              "lines",  "frames",  NULL};

static uint8_t draw(Random *random, double rate)
{
    return random_unit(random) < rate ? MASK_KNOWN : MASK_MISSING;
}

static void draw_samples(Random *random, double rate, size_t count, uint8_t *states)
{
    Random local = *random; /* stores to bytes could alias the original */
    for (size_t i = 0; i < count; i++)
        states[i] = draw(&local, rate);
    *random = local;
}

static void draw_cells(Random *random, double rate, int cell_width, int cell_height, Frame *mask)
{
    const int width = mask->layout.width;
    uint8_t *row = mask->data;
    for (int y = 0; y < mask->layout.height; y++, row += width) {
        if (y % cell_height)
            memcpy(row, row - width, (size_t)width);
        else
            for (int x = 0; x < width; x += cell_width)
                memset(row + x, draw(random, rate), (size_t)MIN(cell_width, width - x));
    }
}

/* A clip has few frames, so independent draws would often miss the rate by far. Steps of the golden
 * ratio from a random start keep any stretch close to it. */
static uint8_t draw_frame(const Sampling *sampling, int64_t index)
{
    const uint64_t golden_step = 0x9e3779b97f4a7c15u;
    Random random = random_stream(sampling->seed, UINT64_MAX);
    const uint64_t place = random_next(&random) + golden_step * (uint64_t)index;
    return (double)(place >> 11) * 0x1p-53 < sampling->rate ? MASK_KNOWN : MASK_MISSING;
}

Frame *sampling_mask(const Sampling *sampling, const FrameLayout *layout, int64_t index)
{
    if (sampling->pattern == PATTERN_FRAMES)
        return mask_new(layout, draw_frame(sampling, index));
    Frame *mask = mask_new(layout, MASK_KNOWN);
    if (!mask)
        return NULL;
    Random random = random_stream(sampling->seed, (uint64_t)index);
    if (sampling->pattern == PATTERN_BLOCKS)
        draw_cells(&random, sampling->rate, SAMPLING_BLOCK, SAMPLING_BLOCK, mask);
    else if (sampling->pattern == PATTERN_LINES)
        draw_cells(&random, sampling->rate, layout->width, 1, mask);
    else
        draw_samples(&random, sampling->rate, plane_samples(layout, 0), mask->data);

    if (sampling->plain) {
        mask_spread_pixels(mask);
        return mask;
    }
    mask_spread_corners(mask);
    if (sampling->pattern == PATTERN_SAMPLES)
        for (int plane = 1; plane < layout_colour_planes(layout); plane++)
            draw_samples(&random, sampling->rate, plane_samples(layout, plane),
                         frame_plane(mask, plane));
    return mask;
}
