#include "recover/tracked/guide.h"

#include "base/memory.h"

static void shrink_plane(const Volume *luma, const Volume *chroma, int t, float *plane)
{
    const int across = 1 << chroma->shift_x, down = 1 << chroma->shift_y;
    const float share = 1.0f / (across * down);
    for (int y = 0; y < chroma->height; y++) {
        float *row = plane + volume_row(chroma, y);
        for (int x = 0; x < chroma->width; x++) {
            const size_t corner =
                volume_offset(luma, t, 0) + volume_row(luma, y * down) + x * across;
            float sum = 0;
            for (int i = 0; i < down; i++)
                for (int j = 0; j < across; j++) {
                    const size_t at = corner + i * luma->stride + j;
                    sum += (luma->distance[at] ? luma->values : luma->seen)[at];
                }
            row[x] = sum * share;
        }
    }
    volume_pad(chroma, plane);
}

float *guide_from_luma(const Volume *luma, const Volume *chroma)
{
    float *guide = memory_alloc(chroma->plane_size, luma->frames * sizeof *guide);
    if (!guide)
        return NULL;
#pragma omp parallel for schedule(dynamic)
    for (int t = 0; t < luma->frames; t++)
        shrink_plane(luma, chroma, t, guide + t * chroma->plane_size);
    return guide;
}
