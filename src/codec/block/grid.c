#include "codec/block/grid.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "base/arithmetic.h"
#include "base/bytes.h"

enum { RUN = 256 };

static GridNumber ordered_bits(GridNumber bits, int width)
{
    return bits >> (width - 1) & 1 ? bits ^ (((GridNumber)1 << (width - 1)) - 1) : bits;
}

static GridNumber grid_number(ValueGrid grid, double value)
{
    const double number = rint(value / grid.step - grid.offset / grid.step);
    return fabs(number) < 0x1p62 ? (GridNumber)(int64_t)number : 0;
}

static double grid_value(ValueGrid grid, GridNumber number, SampleType type)
{
    const double limit = type == SAMPLE_F64 ? DBL_MAX : FLT_MAX;
    return fmax(fmin(fma((double)(int64_t)number, grid.step, grid.offset), limit), -limit);
}

void grid_read(ValueGrid grid, const Frame *frame, size_t first, int count, GridNumber *numbers)
{
    const size_t bytes = layout_sample_bytes(&frame->layout);
    const bool as_bits = grid.step == 0 && layout_is_float(&frame->layout);
    for (int done = 0; done < count; done += RUN) {
        double values[RUN];
        frame_read_doubles(frame, first + (size_t)done, (size_t)MIN(RUN, count - done), values);
        for (int i = done; i < MIN(done + RUN, count); i++) {
            ByteReader bits = {(const uint8_t *)frame->data + (first + (size_t)i) * bytes, bytes,
                               false};
            numbers[i] = as_bits ? ordered_bits(bytes_get_uint(&bits, (int)bytes), 8 * (int)bytes)
                         : grid.step > 0 ? grid_number(grid, values[i - done])
                                         : (GridNumber)values[i - done];
        }
    }
}

void grid_write(ValueGrid grid, const GridNumber *numbers, int count, Frame *frame, size_t first)
{
    const size_t bytes = layout_sample_bytes(&frame->layout);
    if (grid.step == 0 && layout_is_float(&frame->layout)) {
        for (int i = 0; i < count; i++) {
            const GridNumber bits = ordered_bits(numbers[i], 8 * (int)bytes);
            const uint32_t single = (uint32_t)bits;
            memcpy((uint8_t *)frame->data + (first + (size_t)i) * bytes,
                   bytes == sizeof single ? (const void *)&single : (const void *)&bits, bytes);
        }
        return;
    }
    for (int done = 0; done < count; done += RUN) {
        double values[RUN];
        for (int i = done; i < MIN(done + RUN, count); i++)
            values[i - done] = grid.step > 0 ? grid_value(grid, numbers[i], frame->layout.type)
                                             : (double)(int64_t)numbers[i];
        frame_write_doubles(frame, first + (size_t)done, (size_t)MIN(RUN, count - done), values);
    }
}

void grid_round(ValueGrid grid, const Frame *frame, Frame *rounded)
{
    const size_t samples = layout_samples(&frame->layout);
    for (size_t first = 0; first < samples; first += RUN) {
        GridNumber numbers[RUN];
        const int count = (int)MIN(RUN, samples - first);
        grid_read(grid, frame, first, count, numbers);
        grid_write(grid, numbers, count, rounded, first);
    }
}
