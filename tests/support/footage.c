#include "support/footage.h"

#include "support/testing.h"

#include "base/random.h"

enum { WAVES = 12 };

static double texture(uint64_t scene, double x, double y)
{
    Random random = {scene};
    double sum = 0;
    for (int i = 0; i < WAVES; i++) {
        const double across = random_unit(&random) - 0.5, down = random_unit(&random) - 0.5;
        sum += sin(0.15 * (i + 1) * (across * x + down * y) + i);
    }
    return sum / 6;
}

Clip footage_clip(const FrameLayout *layout, int frames, Footage footage)
{
    Error error;
    Clip clip = {0};
    Random random = {1};
    assert_succeeds(clip_allocate(&clip, layout, frames, &error));
    if (!layout_is_float(layout))
        footage.offset = footage.scale = layout_peak(layout) / 2;
    for (int t = 0; t < frames; t++)
        for (int plane = 0; plane < layout->planes; plane++) {
            const int width = plane_width(layout, plane), height = plane_height(layout, plane);
            for (int i = 0; i < width * height; i++) {
                const int column = i % width, row = i / width;
                const double x = (double)column * layout->width / width + footage.speed_x * t;
                const double y = (double)row * layout->height / height + footage.speed_y * t;
                const double shade = texture(footage.cut && t >= footage.cut, x, y) * cos(plane) +
                                     footage.noise * random_normal(&random);
                const double value = footage.offset + footage.scale * shade;
                frame_write_doubles(clip.frames[t], plane_offset(layout, plane) + (size_t)i, 1,
                                    &value);
            }
        }
    return clip;
}
