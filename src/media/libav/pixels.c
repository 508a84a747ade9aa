#include "media/libav/pixels.h"

#include <libswscale/swscale.h>

#include "base/arithmetic.h"

static bool is_foreign_endian(const AVPixFmtDescriptor *format)
{
    const bool big_endian = format->flags & AV_PIX_FMT_FLAG_BE;
    return format->comp[0].depth > 8 && big_endian != AV_HAVE_BIGENDIAN;
}

/* Whether the rows of a component are the rows of our plane. */
static bool is_planar(const AVPixFmtDescriptor *format, int component)
{
    const AVComponentDescriptor *stored = &format->comp[component];
    return stored->step == CEIL_DIV(stored->depth, 8) && stored->shift == 0 &&
           !is_foreign_endian(format);
}

bool pixels_describe(enum AVPixelFormat id, FrameLayout *layout)
{
    const int indirect = AV_PIX_FMT_FLAG_PAL | AV_PIX_FMT_FLAG_BITSTREAM | AV_PIX_FMT_FLAG_BAYER |
                         AV_PIX_FMT_FLAG_HWACCEL;
    const AVPixFmtDescriptor *format = av_pix_fmt_desc_get(id);
    if (!format || format->flags & indirect || id == AV_PIX_FMT_UYYVYY411 ||
        id == AV_PIX_FMT_XYZ12LE || id == AV_PIX_FMT_XYZ12BE)
        return false;
    const int depth = format->comp[0].depth;
    for (int i = 1; i < format->nb_components; i++)
        if (format->comp[i].depth != depth)
            return false;
    const bool is_float = format->flags & AV_PIX_FMT_FLAG_FLOAT;
    if (is_float ? depth != 32 || !is_planar(format, 0) : depth < 8 || depth > 16)
        return false;
    layout->planes = format->nb_components;
    layout->chroma_shift_x = format->log2_chroma_w;
    layout->chroma_shift_y = format->log2_chroma_h;
    layout->depth = depth;
    layout->type = is_float ? SAMPLE_F32 : depth > 8 ? SAMPLE_U16 : SAMPLE_U8;
    layout->model = format->flags & AV_PIX_FMT_FLAG_RGB ? COLOUR_RGB
                    : layout->planes < 3                ? COLOUR_GRAY
                                                        : COLOUR_YUV;
    return true;
}

enum AVPixelFormat pixels_format_of(const FrameLayout *layout)
{
    enum AVPixelFormat packed = AV_PIX_FMT_NONE;
    for (const AVPixFmtDescriptor *format = av_pix_fmt_desc_next(NULL); format;
         format = av_pix_fmt_desc_next(format)) {
        const enum AVPixelFormat id = av_pix_fmt_desc_get_id(format);
        FrameLayout described = *layout;
        if (!pixels_describe(id, &described) || !layout_equal(&described, layout))
            continue;
        if (is_planar(format, layout->planes - 1))
            return id;
        if (!is_foreign_endian(format))
            packed = id;
    }
    return packed;
}

static bool shows_transparency(const AVFrame *picture)
{
    uint32_t palette[AVPALETTE_COUNT];
    memcpy(palette, picture->data[1], sizeof palette);
    for (int y = 0; y < picture->height; y++)
        for (int x = 0; x < picture->width; x++)
            if (palette[picture->data[0][(ptrdiff_t)y * picture->linesize[0] + x]] >> 24 != 0xff)
                return true;
    return false;
}

enum AVPixelFormat pixels_plain_format(const AVFrame *picture)
{
    const AVPixFmtDescriptor *format = av_pix_fmt_desc_get(picture->format);
    if (picture->format == AV_PIX_FMT_PAL8)
        return shows_transparency(picture) ? AV_PIX_FMT_RGBA : AV_PIX_FMT_RGB24;
    const bool deep = format->comp[0].depth > 8 ||
                      (format->flags & AV_PIX_FMT_FLAG_BAYER && format->comp[0].step > 1);
    if (format->nb_components == 1)
        return deep ? AV_PIX_FMT_GRAY16 : AV_PIX_FMT_GRAY8;
    if (format->flags & AV_PIX_FMT_FLAG_ALPHA)
        return deep ? AV_PIX_FMT_RGBA64 : AV_PIX_FMT_RGBA;
    return deep ? AV_PIX_FMT_RGB48 : AV_PIX_FMT_RGB24;
}

AVFrame *pixels_recode(const AVFrame *picture, enum AVPixelFormat format)
{
    const int flags =
        SWS_BICUBIC | SWS_ACCURATE_RND | SWS_BITEXACT | SWS_FULL_CHR_H_INT | SWS_FULL_CHR_H_INP;
    const int width = picture->width, height = picture->height;
    struct SwsContext *scaler = sws_getContext(width, height, picture->format, width, height,
                                               format, flags, NULL, NULL, NULL);
    AVFrame *out = av_frame_alloc();
    if (out) {
        out->width = width;
        out->height = height;
        out->format = format;
    }
    if (!scaler || !out || av_frame_get_buffer(out, 0) < 0 ||
        av_frame_copy_props(out, picture) < 0 || sws_scale_frame(scaler, out, picture) < 0)
        av_frame_free(&out);
    sws_freeContext(scaler);
    return out;
}

static uint8_t *row_of(const AVFrame *picture, const AVComponentDescriptor *stored, int y)
{
    return picture->data[stored->plane] + (ptrdiff_t)y * picture->linesize[stored->plane] +
           stored->offset;
}

static void unpack_plane(const AVFrame *picture, Frame *frame, int plane)
{
    const AVPixFmtDescriptor *format = av_pix_fmt_desc_get(picture->format);
    const AVComponentDescriptor *stored = &format->comp[plane];
    const int width = plane_width(&frame->layout, plane);
    const size_t row_bytes = (size_t)width * layout_sample_bytes(&frame->layout);
    uint8_t *out = frame_plane(frame, plane);
    for (int y = 0; y < plane_height(&frame->layout, plane); y++, out += row_bytes) {
        const uint8_t *in = row_of(picture, stored, y);
        if (is_planar(format, plane))
            memcpy(out, in, row_bytes);
        else if (stored->depth == 8)
            for (int x = 0, step = stored->step; x < width; x++)
                out[x] = in[x * step];
        else
            av_read_image_line2(out, (const uint8_t **)picture->data, picture->linesize, format, 0,
                                y, plane, width, 0, sizeof(uint16_t));
    }
}

void pixels_unpack(const AVFrame *picture, Frame *frame)
{
    for (int plane = 0; plane < frame->layout.planes; plane++)
        unpack_plane(picture, frame, plane);
    pixels_limit_to_depth(frame);
}

static void pack_samples(AVFrame *picture, int plane, int x, int y, const uint8_t *in, int count)
{
    const AVPixFmtDescriptor *format = av_pix_fmt_desc_get(picture->format);
    const AVComponentDescriptor *stored = &format->comp[plane];
    const int step = stored->step;
    uint8_t *out = row_of(picture, stored, y) + x * step;
    if (is_planar(format, plane))
        memcpy(out, in, (size_t)count * (size_t)step);
    else if (stored->depth == 8)
        for (int i = 0; i < count; i++)
            out[i * step] = in[i];
    else
        av_write_image_line2(in, picture->data, picture->linesize, format, x, y, plane, count,
                             sizeof(uint16_t));
}

void pixels_pack(const Frame *frame, AVFrame *picture)
{
    const FrameLayout *layout = &frame->layout;
    FrameLayout padded = *layout;
    padded.width = picture->width;
    padded.height = picture->height;
    /* libav writes packed samples by setting bits, and some formats have bytes to spare. */
    if (!is_planar(av_pix_fmt_desc_get(picture->format), layout->planes - 1))
        for (int i = 0; i < AV_NUM_DATA_POINTERS && picture->buf[i]; i++)
            memset(picture->buf[i]->data, 0, picture->buf[i]->size);
    const size_t bytes = layout_sample_bytes(layout);
    for (int plane = 0; plane < layout->planes; plane++) {
        const int width = plane_width(layout, plane), height = plane_height(layout, plane);
        for (int y = 0; y < plane_height(&padded, plane); y++) {
            const uint8_t *row = (const uint8_t *)frame_plane(frame, plane) +
                                 (size_t)MIN(y, height - 1) * (size_t)width * bytes;
            pack_samples(picture, plane, 0, y, row, width);
            for (int x = width; x < plane_width(&padded, plane); x++)
                pack_samples(picture, plane, x, y, row + (size_t)(width - 1) * bytes, 1);
        }
    }
}

void pixels_limit_to_depth(Frame *frame)
{
    if (frame->layout.type != SAMPLE_U16 || frame->layout.depth == 16)
        return;
    const uint16_t peak = (uint16_t)layout_peak(&frame->layout);
    const size_t count = layout_samples(&frame->layout);
    uint16_t *samples = frame->data;
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        samples[i] = MIN(samples[i], peak);
}
