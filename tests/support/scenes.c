#include "support/scenes.h"

#include "base/random.h"

Scene scene_of(uint64_t seed, float speed_x, float speed_y)
{
    Random random = random_stream(seed, 0);
    Scene scene = {.speed_x = speed_x, .speed_y = speed_y};
    for (int i = 0; i < SCENE_WAVES; i++) {
        const float frequency = 0.07f * powf(1.22f, i), angle = 2 * M_PI * random_unit(&random);
        scene.waves[i].across = frequency * cosf(angle);
        scene.waves[i].down = frequency * sinf(angle);
        scene.waves[i].phase = 2 * M_PI * random_unit(&random);
        scene.waves[i].height = 0.064f * powf(0.9f, i);
    }
    return scene;
}

float scene_value(const Scene *scene, float x, float y, int t)
{
    x -= t * scene->speed_x;
    y -= t * scene->speed_y;
    float value = 0.5f;
    for (int i = 0; i < SCENE_WAVES; i++)
        value += scene->waves[i].height * sinf(scene->waves[i].across * x +
                                               scene->waves[i].down * y + scene->waves[i].phase);
    return value;
}

static void paint_plane(const Scene *scene, int t, Frame *frame, int plane)
{
    const FrameLayout *layout = &frame->layout;
    const bool is_chroma = layout_is_chroma(layout, plane);
    const int across = is_chroma ? 1 << layout->chroma_shift_x : 1;
    const int down = is_chroma ? 1 << layout->chroma_shift_y : 1;
    const double peak = layout_is_float(layout) ? 1 : layout_peak(layout);
    size_t at = plane_offset(layout, plane);
    for (int y = 0; y < plane_height(layout, plane); y++)
        for (int x = 0; x < plane_width(layout, plane); x++) {
            const float texture =
                scene_value(scene, (x + 0.5f) * across - 0.5f, (y + 0.5f) * down - 0.5f, t);
            const double value = peak * (0.5 + (texture - 0.5) / (1 + 0.3 * plane));
            frame_write_doubles(frame, at++, 1, &value);
        }
}

void scene_film(const Scene *scene, const FrameLayout *layout, int count, Clip *clip)
{
    Error error;
    const int first = clip->count;
    assert_succeeds(clip_allocate(clip, layout, count, &error));
    for (int t = 0; t < count; t++)
        for (int plane = 0; plane < layout->planes; plane++)
            paint_plane(scene, t, clip->frames[first + t], plane);
}

Clip masks_keeping(const Clip *clip, double share)
{
    Error error;
    Clip masks = {0};
    const FrameLayout layout = layout_of_mask(clip_layout(clip));
    assert_succeeds(clip_allocate(&masks, &layout, clip->count, &error));
    Random random = {1};
    const size_t samples = layout_samples(&layout);
    for (int t = 0; t < clip->count; t++)
        for (size_t i = 0; i < samples; i++)
            ((uint8_t *)masks.frames[t]->data)[i] = random_unit(&random) >= share;
    return masks;
}
