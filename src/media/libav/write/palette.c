/* Heckbert's median cut, with each box split at the mean of its most varied channel. */
#include "media/libav/write/palette.h"

#include <math.h>

#include "base/memory.h"

enum { CHANNELS = 3, TRANSPARENT_ENTRY = AVPALETTE_COUNT - 1, LEAST_OPAQUE = 128 };

/* Pixels of like colour, by their positions. */
typedef struct {
    uint32_t *pixels;
    size_t count;
    double mean[CHANNELS];
    double spread; /* the squared error in `channel` */
    int channel;
} Box;

static Box box_of(const Frame *frame, uint32_t *pixels, size_t count)
{
    Box box = {.pixels = pixels, .count = count};
    for (int channel = 0; channel < CHANNELS && count > 0; channel++) {
        const uint8_t *plane = frame_plane(frame, channel);
        uint64_t sum = 0, squares = 0;
        for (size_t i = 0; i < count; i++) {
            const uint64_t value = plane[pixels[i]];
            sum += value;
            squares += value * value;
        }
        box.mean[channel] = (double)sum / (double)count;
        const double spread = (double)squares - (double)sum * box.mean[channel];
        if (spread > box.spread) {
            box.spread = spread;
            box.channel = channel;
        }
    }
    return box;
}

/* Leaves the lower part in `box` and returns the upper. */
static Box split(const Frame *frame, Box *box)
{
    const uint8_t *plane = frame_plane(frame, box->channel);
    size_t lower = 0;
    for (size_t i = 0; i < box->count; i++)
        if (plane[box->pixels[i]] <= box->mean[box->channel]) {
            FFSWAP(uint32_t, box->pixels[i], box->pixels[lower]);
            lower++;
        }
    const Box upper = box_of(frame, box->pixels + lower, box->count - lower);
    *box = box_of(frame, box->pixels, lower);
    return upper;
}

static int cut(const Frame *frame, Box boxes[], int most)
{
    int count = 1;
    for (; count < most; count++) {
        Box *worst = boxes;
        for (Box *box = boxes; box < boxes + count; box++)
            if (box->spread > worst->spread)
                worst = box;
        if (worst->spread <= 0)
            break;
        boxes[count] = split(frame, worst);
    }
    return count;
}

bool palette_pack(const Frame *frame, AVFrame *picture)
{
    const size_t total = plane_samples(&frame->layout, 0), width = (size_t)picture->width;
    const uint8_t *alpha = layout_has_alpha(&frame->layout) ? frame_plane(frame, CHANNELS) : NULL;
    uint32_t *pixels = memory_alloc(total, sizeof *pixels);
    if (!pixels)
        return false;
    size_t opaque = 0;
    for (size_t i = 0; i < total; i++)
        if (!alpha || alpha[i] >= LEAST_OPAQUE)
            pixels[opaque++] = (uint32_t)i;

    Box boxes[AVPALETTE_COUNT] = {box_of(frame, pixels, opaque)};
    const int count = cut(frame, boxes, opaque < total ? TRANSPARENT_ENTRY : AVPALETTE_COUNT);
    uint32_t palette[AVPALETTE_COUNT] = {0};
    const size_t stride = (size_t)picture->linesize[0];
    memset(picture->data[0], TRANSPARENT_ENTRY, stride * (size_t)picture->height);
    for (int entry = 0; entry < AVPALETTE_COUNT; entry++) {
        const Box *box = &boxes[entry];
        palette[entry] = entry < count || entry != TRANSPARENT_ENTRY ? 0xff : 0;
        for (int channel = 0; channel < CHANNELS; channel++)
            palette[entry] = palette[entry] << 8 | (uint32_t)lround(box->mean[channel]);
        for (size_t i = 0; i < box->count; i++)
            picture->data[0][box->pixels[i] / width * stride + box->pixels[i] % width] =
                (uint8_t)entry;
    }
    memcpy(picture->data[1], palette, sizeof palette);
    free(pixels);
    return true;
}
