#include "media/colour_tags.h"

#include <libavutil/mastering_display_metadata.h>

#include "media/libav/common.h"

enum { WHITE_POINT = 6, LEAST_LUMINANCE = 8, MOST_LUMINANCE = 9 };

void tags_apply_to_layout(const ColourTags *tags, FrameLayout *layout)
{
    const bool yuv = layout->model == COLOUR_YUV;
    layout->full_range = yuv ? tags->range == AVCOL_RANGE_JPEG
                             : layout->model != COLOUR_GRAY || tags->range != AVCOL_RANGE_MPEG;
    layout->matrix = MATRIX_BT601;
    if (yuv && (tags->matrix == AVCOL_SPC_BT709 || tags->matrix == AVCOL_SPC_SMPTE240M))
        layout->matrix = MATRIX_BT709;
    if (yuv && (tags->matrix == AVCOL_SPC_BT2020_NCL || tags->matrix == AVCOL_SPC_BT2020_CL))
        layout->matrix = MATRIX_BT2020;
    if (yuv && tags->matrix == AVCOL_SPC_YCGCO)
        layout->matrix = MATRIX_YCGCO;
}

void tags_follow_layout(StreamInfo *info, const FrameLayout *layout)
{
    static const int matrix_tags[] = {[MATRIX_BT601] = AVCOL_SPC_SMPTE170M,
                                      [MATRIX_BT709] = AVCOL_SPC_BT709,
                                      [MATRIX_BT2020] = AVCOL_SPC_BT2020_NCL,
                                      [MATRIX_YCGCO] = AVCOL_SPC_YCGCO};
    ColourTags *tags = &info->colour;
    FrameLayout implied = *layout;
    tags_apply_to_layout(tags, &implied);
    const bool new_model = info->layout.model != layout->model;
    if (new_model || implied.full_range != layout->full_range)
        tags->range = layout->full_range ? AVCOL_RANGE_JPEG : AVCOL_RANGE_MPEG;
    if (layout->model == COLOUR_YUV && (new_model || implied.matrix != layout->matrix))
        tags->matrix = matrix_tags[layout->matrix];
    else if (new_model)
        tags->matrix = layout->model == COLOUR_RGB ? AVCOL_SPC_RGB : AVCOL_SPC_UNSPECIFIED;
    if (new_model || (info->layout.chroma_shift_x > 0) != (layout->chroma_shift_x > 0))
        tags->chroma_location = AVCHROMA_LOC_UNSPECIFIED;
    if (info->layout.planes != layout->planes)
        info->modes = (PlaneModes){0};
    info->layout = *layout;
}

bool tags_are_hdr(const ColourTags *tags)
{
    return tags->transfer == AVCOL_TRC_SMPTE2084 || tags->transfer == AVCOL_TRC_ARIB_STD_B67;
}

bool tags_need_stating(const ColourTags *tags)
{
    return tags_are_hdr(tags) ||
           (tags->primaries >= AVCOL_PRI_BT2020 && tags->primaries <= AVCOL_PRI_SMPTE432);
}

static void add_hdr(ColourTags *tags, const AVMasteringDisplayMetadata *display,
                    const AVContentLightMetadata *light)
{
    if (display && display->has_primaries && display->has_luminance && !tags->has_mastering) {
        tags->has_mastering = true;
        for (int i = 0; i < WHITE_POINT; i++)
            tags->mastering[i] = ratio_of(display->display_primaries[i / 2][i % 2]);
        for (int i = 0; i < 2; i++)
            tags->mastering[WHITE_POINT + i] = ratio_of(display->white_point[i]);
        tags->mastering[LEAST_LUMINANCE] = ratio_of(display->min_luminance);
        tags->mastering[MOST_LUMINANCE] = ratio_of(display->max_luminance);
    }
    if (light && !tags->has_light_level) {
        tags->has_light_level = true;
        tags->most_light = (int)FFMIN(light->MaxCLL, UINT16_MAX);
        tags->most_average_light = (int)FFMIN(light->MaxFALL, UINT16_MAX);
    }
}

static const void *frame_data(const AVFrame *frame, enum AVFrameSideDataType type)
{
    const AVFrameSideData *side = av_frame_get_side_data(frame, type);
    return side ? side->data : NULL;
}

ColourTags tags_of_frame(const AVFrame *frame)
{
    ColourTags tags = {.primaries = frame->color_primaries,
                       .transfer = frame->color_trc,
                       .matrix = frame->colorspace,
                       .range = frame->color_range,
                       .chroma_location = frame->chroma_location};
    const char *format = av_get_pix_fmt_name(frame->format);
    if (format && strncmp(format, "yuvj", strlen("yuvj")) == 0)
        tags.range = AVCOL_RANGE_JPEG;
    add_hdr(&tags, frame_data(frame, AV_FRAME_DATA_MASTERING_DISPLAY_METADATA),
            frame_data(frame, AV_FRAME_DATA_CONTENT_LIGHT_LEVEL));
    return tags;
}

void tags_add_from_stream(ColourTags *tags, const AVStream *stream)
{
    const AVCodecParameters *stated = stream->codecpar;
    if (tags->primaries == AVCOL_PRI_UNSPECIFIED)
        tags->primaries = stated->color_primaries;
    if (tags->transfer == AVCOL_TRC_UNSPECIFIED)
        tags->transfer = stated->color_trc;
    if (tags->matrix == AVCOL_SPC_UNSPECIFIED)
        tags->matrix = stated->color_space;
    add_hdr(
        tags,
        libav_stream_data(stream, AV_PKT_DATA_MASTERING_DISPLAY_METADATA,
                          sizeof(AVMasteringDisplayMetadata)),
        libav_stream_data(stream, AV_PKT_DATA_CONTENT_LIGHT_LEVEL, sizeof(AVContentLightMetadata)));
}

/* A .tsvd file may hold numbers that this libav has no name for. */
void tags_to_encoder(const ColourTags *tags, AVCodecContext *encoder)
{
    if (av_color_primaries_name(tags->primaries))
        encoder->color_primaries = tags->primaries;
    if (av_color_transfer_name(tags->transfer))
        encoder->color_trc = tags->transfer;
    if (av_color_space_name(tags->matrix))
        encoder->colorspace = tags->matrix;
    if (av_color_range_name(tags->range))
        encoder->color_range = tags->range;
    if (av_chroma_location_name(tags->chroma_location))
        encoder->chroma_sample_location = tags->chroma_location;
}

bool tags_to_stream(const ColourTags *tags, AVStream *stream)
{
    AVMasteringDisplayMetadata display = {
        .has_primaries = 1,
        .has_luminance = 1,
        .min_luminance = rational_of(tags->mastering[LEAST_LUMINANCE]),
        .max_luminance = rational_of(tags->mastering[MOST_LUMINANCE])};
    for (int i = 0; i < WHITE_POINT; i++)
        display.display_primaries[i / 2][i % 2] = rational_of(tags->mastering[i]);
    for (int i = 0; i < 2; i++)
        display.white_point[i] = rational_of(tags->mastering[WHITE_POINT + i]);
    const AVContentLightMetadata light = {.MaxCLL = (unsigned)tags->most_light,
                                          .MaxFALL = (unsigned)tags->most_average_light};
    return (!tags->has_mastering ||
            libav_add_stream_data(stream, AV_PKT_DATA_MASTERING_DISPLAY_METADATA, &display,
                                  sizeof display)) &&
           (!tags->has_light_level ||
            libav_add_stream_data(stream, AV_PKT_DATA_CONTENT_LIGHT_LEVEL, &light, sizeof light));
}
