#include "codec/block/lighting.h"

#include <math.h>

float lighting_gain(const Lighting *lighting, int frame)
{
    return exp2f((float)lighting->gains[frame] / LIGHT_GAIN_UNIT);
}

float lighting_shift(const Lighting *lighting, int frame)
{
    return (float)lighting->shifts[frame] / LIGHT_SHIFT_UNIT;
}

static void write_changes(const int *values, int count, Bytes *bytes)
{
    for (int i = 0; i < count; i++)
        bytes_put_signed(bytes, values[i] - (i > 0 ? values[i - 1] : 0));
}

void lighting_write(const Lighting *lighting, Bytes *bytes)
{
    write_changes(lighting->gains, lighting->frames, bytes);
    write_changes(lighting->shifts, lighting->frames, bytes);
}

static void read_changes(int *values, int count, int limit, ByteReader *reader)
{
    for (int i = 0, value = 0; i < count; values[i++] = value) {
        const int64_t change = bytes_get_signed(reader);
        reader->failed |= change < -limit - value || change > limit - value;
        value += reader->failed ? 0 : (int)change;
    }
}

void lighting_read(Lighting *lighting, int frames, ByteReader *reader)
{
    lighting->frames = frames;
    read_changes(lighting->gains, frames, LIGHT_GAIN_LIMIT, reader);
    read_changes(lighting->shifts, frames, LIGHT_SHIFT_LIMIT, reader);
}
