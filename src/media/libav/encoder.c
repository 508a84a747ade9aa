#include "media/libav/encoder.h"

#include <libavutil/avstring.h>
#include <libavutil/opt.h>

#include "base/arithmetic.h"
#include "base/machine.h"
#include "base/notice.h"
#include "media/libav/palette.h"
#include "media/libav/pixels.h"
#include "media/picture/convert.h"
#include "media/tags.h"

enum { RATE_FACTOR = 14, QUANTISER = 2, FFV1_SLICED_VERSION = 3, FFV1_LEAST_SLICED_SIDE = 64 };
enum { X264_THREADS = 4, X264_LEAST_THREADED_PIXELS = 640 * 360 };

/* What a pixel format costs, from the worst loss down to mere waste. */
enum {
    LOSES_COLOUR = 1 << 24,
    NEEDS_RECODING = 1 << 22,
    LOSES_ALPHA = 1 << 20,
    LOSES_A_BIT = 1 << 15,
    LOSES_CHROMA = 1 << 12,
    CHANGES_MODEL = 1 << 10,
    WASTES_A_PLANE = 1 << 5,
};

const AVCodec *encoder_find(const SinkSettings *settings, enum AVCodecID usual, Error *error)
{
    const char *name = settings->codec;
    const AVCodec *kind = name ? avcodec_find_encoder_by_name(name) : avcodec_find_encoder(usual);
    const AVCodecDescriptor *named = name ? avcodec_descriptor_get_by_name(name) : NULL;
    if (!kind && named)
        kind = avcodec_find_encoder(named->id);
    if (kind && kind->type == AVMEDIA_TYPE_VIDEO)
        return kind;
    error_set(error, name ? STATUS_USAGE : STATUS_FAILED,
              "this FFmpeg has no video encoder %s; `ffmpeg -encoders` lists those for --codec",
              name ? name : avcodec_get_name(usual));
    return NULL;
}

static int step_cost(int wanted, int offered, int loss)
{
    return offered < wanted ? (wanted - offered) * loss : offered - wanted;
}

static bool needs_recoding(enum AVPixelFormat format)
{
    FrameLayout layout;
    return !pixels_describe(format, &layout) || layout_is_float(&layout);
}

static int format_cost(enum AVPixelFormat format, const FrameLayout *wanted)
{
    if (needs_recoding(format)) {
        const int planes = av_pix_fmt_desc_get(format)->nb_components;
        return NEEDS_RECODING + step_cost(wanted->planes, planes, LOSES_ALPHA);
    }
    FrameLayout offered = *wanted;
    pixels_describe(format, &offered);
    int cost = step_cost(wanted->depth, offered.depth, LOSES_A_BIT) +
               MAX(offered.planes - wanted->planes, 0) * WASTES_A_PLANE;
    if (layout_has_alpha(wanted) && !layout_has_alpha(&offered))
        cost += LOSES_ALPHA;
    if (offered.model != wanted->model)
        cost += offered.model == COLOUR_GRAY ? LOSES_COLOUR : CHANGES_MODEL;
    if (wanted->model != COLOUR_GRAY)
        cost += step_cost(offered.chroma_shift_x, wanted->chroma_shift_x, LOSES_CHROMA) +
                step_cost(offered.chroma_shift_y, wanted->chroma_shift_y, LOSES_CHROMA);
    else
        cost += offered.model == COLOUR_RGB;
    return cost;
}

static enum AVPixelFormat nearest_format(const AVCodec *kind, const FrameLayout *wanted)
{
    const enum AVPixelFormat *formats = libav_encoder_formats(kind);
    if (!formats) {
        const enum AVPixelFormat own = pixels_format_of(wanted);
        return own != AV_PIX_FMT_NONE ? own : AV_PIX_FMT_YUVA444P16;
    }
    enum AVPixelFormat best = formats[0];
    for (; *formats != AV_PIX_FMT_NONE; formats++)
        if (format_cost(*formats, wanted) < format_cost(best, wanted))
            best = *formats;
    return best;
}

static bool is_lossless(const AVCodec *kind)
{
    const int props = avcodec_descriptor_get(kind->id)->props;
    return props & AV_CODEC_PROP_LOSSLESS && !(props & AV_CODEC_PROP_LOSSY) &&
           kind->id != AV_CODEC_ID_GIF;
}

static FrameLayout wanted_layout(const SinkContext *context, const AVCodec *kind, Audience audience)
{
    FrameLayout wanted = context->layout;
    const int transfer = context->info.colour.transfer;
    const bool hdr = transfer == AVCOL_TRC_SMPTE2084 || transfer == AVCOL_TRC_ARIB_STD_B67;
    if (audience == FOR_PLAYERS && !is_lossless(kind))
        pixels_describe(hdr && wanted.depth > 8 ? AV_PIX_FMT_YUV420P10 : AV_PIX_FMT_YUV420P,
                        &wanted);
    if (audience == FOR_IMAGE_VIEWERS && wanted.model == COLOUR_YUV &&
        kind->id != AV_CODEC_ID_MJPEG)
        wanted = layout_as_rgb(&wanted);
    return wanted;
}

static void choose_format(VideoEncoder *encoder, SinkContext *context, Audience audience)
{
    const AVCodec *kind = encoder->codec->codec;
    const FrameLayout given = context->layout, wanted = wanted_layout(context, kind, audience);
    encoder->packed_format = encoder->codec->pix_fmt = nearest_format(kind, &wanted);
    if (kind->id == AV_CODEC_ID_GIF) {
        encoder->codec->pix_fmt = AV_PIX_FMT_PAL8;
        encoder->packed_format = layout_has_alpha(&given) ? AV_PIX_FMT_RGBA : AV_PIX_FMT_RGB24;
    } else if (needs_recoding(encoder->packed_format)) {
        encoder->packed_format = given.depth > 8 ? AV_PIX_FMT_RGB48 : AV_PIX_FMT_RGB24;
    }
    FrameLayout *layout = &context->layout;
    pixels_describe(encoder->packed_format, layout);

    if (layout->model == COLOUR_RGB)
        *layout = layout_as_rgb(layout);
    else if (layout->model == COLOUR_YUV && given.model != COLOUR_YUV)
        layout->full_range = given.full_range && is_lossless(kind);
    if (kind->id == AV_CODEC_ID_MJPEG) {
        /* JPEG knows no other; gray keeps its values. */
        layout->full_range = true;
        layout->matrix = MATRIX_BT601;
    }
}

static void set_quality(AVCodecContext *codec)
{
    const char *name = codec->codec->name;
    codec->bit_rate = 0;
    if (codec->codec->priv_class && av_opt_set_int(codec->priv_data, "crf", RATE_FACTOR, 0) >= 0) {
        /* VP8 takes a rate factor only below a ceiling. */
        if (codec->codec_id == AV_CODEC_ID_VP8)
            codec->bit_rate = INT_MAX / 2;
    } else if (!is_lossless(codec->codec)) {
        codec->flags |= AV_CODEC_FLAG_QSCALE;
        codec->global_quality = QUANTISER * FF_QP2LAMBDA;
    }
    if (av_match_name(name, "libx264,libx264rgb,libx265"))
        av_opt_set(codec->priv_data, "preset", "faster", 0);
    /* x264 would learn this from the frames, but only after it has started the stream. */
    if (strcmp(name, "libx264") == 0 &&
        (codec->field_order == AV_FIELD_BB || codec->field_order == AV_FIELD_BT))
        av_opt_set(codec->priv_data, "x264-params", "bff=1", 0);
    if (strcmp(name, "libx265") == 0)
        av_opt_set(codec->priv_data, "x265-params", "log-level=none:pools=none:frame-threads=1", 0);
}

static void set_ffv1(AVCodecContext *codec, const FrameLayout *layout)
{
    /* Version 3 has checksums and slices for threads, but its slices lose a row or column of
     * chroma where the sides are no multiples of the subsampling. */
    const bool sliced = MIN(layout->width, layout->height) >= FFV1_LEAST_SLICED_SIDE &&
                        layout->width % (1 << layout->chroma_shift_x) == 0 &&
                        layout->height % (1 << layout->chroma_shift_y) == 0;
    codec->level = sliced ? FFV1_SLICED_VERSION : 1;
    codec->gop_size = 1;
}

/* FFV1 writes the same bytes on any number of threads. x264's depend on the number, so it gets a
 * fixed one, and only where the frames are large enough for that to save time. */
static void set_threads(AVCodecContext *codec)
{
    codec->thread_count = 1;
    if (codec->codec_id == AV_CODEC_ID_FFV1 && codec->level == FFV1_SLICED_VERSION) {
        codec->thread_type = FF_THREAD_SLICE;
        codec->thread_count = MIN(machine_threads(), LIBAV_MOST_THREADS);
    } else if (av_match_name(codec->codec->name, "libx264,libx264rgb") &&
               codec->width * codec->height >= X264_LEAST_THREADED_PIXELS) {
        codec->thread_type = FF_THREAD_FRAME;
        codec->thread_count = X264_THREADS;
    }
}

static void set_picture(AVCodecContext *codec, const SinkContext *context)
{
    StreamInfo info = context->info;
    const FrameLayout *layout = &context->layout;
    tags_follow_layout(&info, layout);
    tags_to_encoder(&info.colour, codec);
    codec->width = layout->width;
    codec->height = layout->height;
    codec->framerate = rational_of(info.frame_rate);
    if (info.pixel_aspect.num > 0)
        codec->sample_aspect_ratio = rational_of(info.pixel_aspect);
    if (info.field_order <= AV_FIELD_BT)
        codec->field_order = info.field_order;
    const char *name = avcodec_get_name(codec->codec_id);
    const bool fields =
        info.field_order > AV_FIELD_PROGRESSIVE && av_match_name(name, "h264,mpeg2video,mpeg4");
    if (fields)
        codec->flags |= AV_CODEC_FLAG_INTERLACED_DCT | AV_CODEC_FLAG_INTERLACED_ME;
    if (!av_match_name(name, "h264,hevc"))
        return;
    codec->width = ROUND_UP(layout->width, 1 << layout->chroma_shift_x);
    codec->height = ROUND_UP(layout->height, (fields ? 2 : 1) << layout->chroma_shift_y);
    if (codec->width != layout->width || codec->height != layout->height)
        notice_note("%s: %dx%d is padded to %dx%d, as %s needs; .mkv keeps any size", context->name,
                    layout->width, layout->height, codec->width, codec->height, name);
}

bool encoder_open(VideoEncoder *encoder, const AVCodec *kind, SinkContext *context,
                  const EncoderRequest *request, Error *error)
{
    if (context->settings.exact && !is_lossless(kind))
        return fail_usage(error, "%s would change the values; write .mkv, .y4m, .npy or .png",
                          avcodec_get_name(kind->id));
    AVCodecContext *codec = encoder->codec = avcodec_alloc_context3(kind);
    if (!codec || !(encoder->packet = av_packet_alloc()))
        return fail_memory(error);
    choose_format(encoder, context, request->audience);
    set_picture(codec, context);
    set_quality(codec);
    codec->time_base = request->time_base;
    codec->flags |=
        AV_CODEC_FLAG_BITEXACT | (request->global_header ? AV_CODEC_FLAG_GLOBAL_HEADER : 0);
    if (kind->id == AV_CODEC_ID_FFV1)
        set_ffv1(codec, &context->layout);
    set_threads(codec);
    const int status = avcodec_open2(codec, kind, NULL);
    if (status < 0) {
        libav_set_logged_error(error, status, kind->name);
        return fail_within(error, "these frames cannot be encoded (.mkv takes any)");
    }
    return true;
}

static AVFrame *picture_of(const VideoEncoder *encoder, const Frame *frame, int64_t pts)
{
    const AVCodecContext *codec = encoder->codec;
    AVFrame *picture = av_frame_alloc();
    if (!picture)
        return NULL;
    const bool indexed = codec->codec_id == AV_CODEC_ID_GIF;
    picture->format = indexed ? AV_PIX_FMT_PAL8 : encoder->packed_format;
    picture->width = codec->width;
    picture->height = codec->height;
    picture->pts = pts;
    picture->quality = codec->global_quality;
    picture->sample_aspect_ratio = codec->sample_aspect_ratio;
    picture->color_range = codec->color_range;
    picture->color_primaries = codec->color_primaries;
    picture->color_trc = codec->color_trc;
    picture->colorspace = codec->colorspace;
    picture->chroma_location = codec->chroma_sample_location;
    libav_set_field_order(picture, codec->field_order);
    if (av_frame_get_buffer(picture, 0) < 0 || (indexed && !palette_pack(frame, picture))) {
        av_frame_free(&picture);
        return NULL;
    }
    if (!indexed)
        pixels_pack(frame, picture);
    if (picture->format == codec->pix_fmt)
        return picture;
    AVFrame *recoded = pixels_recode(picture, codec->pix_fmt);
    av_frame_free(&picture);
    return recoded;
}

bool encoder_send(VideoEncoder *encoder, const Frame *frame, int64_t pts, Error *error)
{
    AVFrame *picture = frame ? picture_of(encoder, frame, pts) : NULL;
    if (frame && !picture)
        return fail_memory(error);
    const int status = avcodec_send_frame(encoder->codec, picture);
    av_frame_free(&picture);
    return status >= 0 || fail_libav(error, status, "cannot encode a frame");
}

bool encoder_receive(VideoEncoder *encoder, AVPacket **packet, Error *error)
{
    const int status = avcodec_receive_packet(encoder->codec, encoder->packet);
    *packet = status >= 0 ? encoder->packet : NULL;
    return status >= 0 || status == AVERROR(EAGAIN) || status == AVERROR_EOF ||
           fail_libav(error, status, "cannot encode a frame");
}

void encoder_close(VideoEncoder *encoder)
{
    avcodec_free_context(&encoder->codec);
    av_packet_free(&encoder->packet);
}
