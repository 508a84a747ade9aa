#include "media/libav/write/encoder.h"

#include <libavutil/avstring.h>
#include <libavutil/opt.h>

#include "base/arithmetic.h"
#include "base/machine.h"
#include "base/notice.h"
#include "media/colour_tags.h"
#include "media/libav/pixels.h"
#include "media/libav/write/palette.h"
#include "media/libav/write/quality.h"

enum { FFV1_SLICED_VERSION = 3, FFV1_LEAST_SLICED_SIDE = 64 };
enum { X264_THREADS = 4, X264_LEAST_THREADED_PIXELS = 640 * 360 };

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
    info.colour.chroma_location = layout->chroma_shift_x > 0 ? context->chroma_location : 0;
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
    if ((codec->width != layout->width || codec->height != layout->height) && !context->is_scratch)
        notice_note("%s: %dx%d is padded to %dx%d, as %s needs; .mkv keeps any size", context->name,
                    layout->width, layout->height, codec->width, codec->height, name);
}

bool encoder_open(VideoEncoder *encoder, const AVCodec *kind, SinkContext *context,
                  const EncoderRequest *request, Error *error)
{
    if (context->settings.exact && !codec_is_lossless(kind))
        return fail_usage(error, "%s would change the values; write .mkv, .y4m, .npy or .png",
                          avcodec_get_name(kind->id));
    AVCodecContext *codec = encoder->codec = avcodec_alloc_context3(kind);
    if (!codec || !(encoder->packet = av_packet_alloc()))
        return fail_memory(error);
    encoder->packed_format = pixel_choice_make(codec, context, request);
    set_picture(codec, context);
    quality_set(codec, context, request->audience);
    codec->time_base = request->time_base;
    codec->flags |=
        AV_CODEC_FLAG_BITEXACT | (request->global_header ? AV_CODEC_FLAG_GLOBAL_HEADER : 0);
    if (kind->id == AV_CODEC_ID_FFV1)
        set_ffv1(codec, &context->layout);
    if (kind->id == AV_CODEC_ID_EXR)
        av_opt_set(codec->priv_data, "compression", "zip16", 0);
    set_threads(codec);
    if (!quality_apply_options(codec, &context->settings, error))
        return false;
    const int status = avcodec_open2(codec, kind, NULL);
    if (status < 0) {
        libav_set_logged_error(error, status, kind->name);
        return fail_within(error, "these frames cannot be encoded (.mkv takes any)");
    }
    return true;
}

static bool add_profile(AVFrame *picture, ByteReader profile)
{
    AVFrameSideData *side =
        av_frame_new_side_data(picture, AV_FRAME_DATA_ICC_PROFILE, profile.left);
    if (side)
        memcpy(side->data, profile.data, profile.left);
    return side != NULL;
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
    if (av_frame_get_buffer(picture, 0) < 0 || (indexed && !palette_pack(frame, picture)) ||
        (encoder->profile.left > 0 && !add_profile(picture, encoder->profile))) {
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
