#include <libavutil/avstring.h>

#include "base/memory.h"
#include "base/notice.h"
#include "media/colour_tags.h"
#include "media/libav/write/encoder.h"
#include "media/libav/write/metadata_writer.h"
#include "media/libav/write/track_writer.h"

enum {
    FINEST_CLOCK = 1 << 20, /* ticks a second */
    DURATIONS_KEPT = 256,   /* more frames than an encoder holds back */
};

typedef struct {
    const SinkContext *context;
    Muxer muxer;
    VideoEncoder encoder;
    AVStream *video;
    TrackWriter tracks[STREAM_MOST_TRACKS];
    /* Encoders do not pass durations on. */
    struct {
        int64_t pts, duration;
    } recent[DURATIONS_KEPT];
    int64_t frames, first_pts, last_pts;
    double packets, bytes; /* of the video so far */
    bool warned_of_timing, noted_growth;
} LibavSink;

static bool recognises(const char *path)
{
    (void)path;
    return true;
}

static void close_libav(void *state)
{
    LibavSink *sink = state;
    encoder_close(&sink->encoder);
    for (int i = 0; i < STREAM_MOST_TRACKS; i++)
        track_writer_close(&sink->tracks[i]);
    muxer_close(&sink->muxer);
}

static bool is_format(const LibavSink *sink, const char *names)
{
    return muxer_is(&sink->muxer, names);
}

/* A clock that has a tick for each timestamp of the input and for each frame period, unless the
 * codec or the format counts in frames. */
static AVRational choose_time_base(const LibavSink *sink, const AVCodec *kind)
{
    const StreamInfo *info = &sink->context->info;
    const char *codec = avcodec_get_name(kind->id);
    if (is_format(sink, "avi,mxf,dv") || av_match_name(codec, "mpeg1video,mpeg2video,theora"))
        return av_inv_q(rational_of(info->frame_rate));
    const int64_t ticks = info->time_base.den, rate = info->frame_rate.num;
    const int64_t common = ticks / av_gcd(ticks, rate) * rate;
    const int finest = kind->id == AV_CODEC_ID_MPEG4 ? UINT16_MAX : FINEST_CLOCK;
    return (AVRational){1, (int)(common <= finest ? common : FFMIN(ticks, finest))};
}

static bool add_video(LibavSink *sink, SinkContext *context, Error *error)
{
    const AVOutputFormat *format = sink->muxer.format->oformat;
    const AVCodec *kind = encoder_find(
        &context->settings,
        is_format(sink, "matroska,nut") ? AV_CODEC_ID_FFV1 : format->video_codec, error);
    if (!kind)
        return false;
    if (context->settings.codec &&
        avformat_query_codec(format, kind->id, FF_COMPLIANCE_NORMAL) == 0 &&
        !is_format(sink, "matroska"))
        return fail_usage(error, "this format cannot hold %s; .mkv can", kind->name);
    const EncoderRequest request = {
        .time_base = choose_time_base(sink, kind),
        .global_header = format->flags & AVFMT_GLOBALHEADER,
        .audience = is_format(sink, "webp") || (is_format(sink, "avif") && context->info.is_single)
                        ? FOR_IMAGE_VIEWERS
                    : !context->settings.codec || is_format(sink, "mp4,ipod") ? FOR_PLAYERS
                                                                              : FOR_ANYONE,
        /* Bare samples are no picture for a player, and stay as they are. */
        .container_tags_colour =
            sink->muxer.traits->capacity.colour_tags || is_format(sink, "rawvideo"),
        .holds_alpha = is_format(sink, "matroska,webm")};
    if (!encoder_open(&sink->encoder, kind, context, &request, error))
        return false;
    const AVCodecContext *codec = sink->encoder.codec;
    AVStream *video = sink->video = avformat_new_stream(sink->muxer.format, NULL);
    if (!video || avcodec_parameters_from_context(video->codecpar, codec) < 0 ||
        !tags_to_stream(&context->info.colour, video))
        return fail_memory(error);
    video->time_base = codec->time_base;
    video->avg_frame_rate = codec->framerate;
    video->sample_aspect_ratio = codec->sample_aspect_ratio;
    /* The one of its two tags that Apple's players open. */
    if (kind->id == AV_CODEC_ID_HEVC && is_format(sink, "mp4,mov"))
        video->codecpar->codec_tag = MKTAG('h', 'v', 'c', '1');
    return true;
}

static bool open_libav(void *state, SinkContext *context, Error *error)
{
    LibavSink *sink = state;
    libav_start();
    const AVOutputFormat *format = format_find(context);
    if (!format && context->settings.format)
        return fail_usage(error,
                          "--format %s names no video format; try matroska, mp4, y4m, npy or tsvd",
                          context->settings.format);
    if (!format)
        return fail_usage(error, "the extension names no video format; use .mkv, .mp4, .y4m, .npy, "
                                 ".tsvd or numbered images as in f%%04d.png");
    sink->context = context;
    context->capacity = format_traits(format)->capacity;
    if (!muxer_open(&sink->muxer, context, format, error) || !add_video(sink, context, error))
        return false;
    for (int i = 0; i < context->info.track_count; i++)
        if (!track_writer_open(&sink->tracks[i], &sink->muxer, context, i, error))
            return false;
    return metadata_write_before_header(&sink->muxer, &context->capacity, error) &&
           muxer_write_header(&sink->muxer, error) &&
           metadata_write_after_header(&sink->muxer, error);
}

/* Nothing is lost by it, so this is no warning. */
static void note_growth(LibavSink *sink, const AVPacket *packet)
{
    const double least_bytes = 1e6, least_packets = 25, margin = 1.5;
    const SinkContext *context = sink->context;
    const double input = (double)context->info.lossy_bytes;
    sink->bytes += packet->size;
    const double whole =
        sink->bytes * fmax((double)context->info.expected_frames / ++sink->packets, 1);
    const bool is_sure =
        sink->bytes > input || (sink->packets >= least_packets && whole > margin * input);
    if (input == 0 || sink->noted_growth || sink->bytes < least_bytes || !is_sure ||
        !sink->muxer.is_seekable)
        return;
    notice_note("%s: will be about %s, which is larger than its input (%s); %s", context->name,
                size_text(whole).text, size_text(input).text,
                sink->encoder.codec->codec_id == AV_CODEC_ID_FFV1
                    ? "this format loses nothing, and .mp4 is smaller"
                    : "a higher --crf makes it smaller");
    sink->noted_growth = true;
}

static bool mux_video(LibavSink *sink, Error *error)
{
    AVPacket *packet;
    while (encoder_receive(&sink->encoder, &packet, error)) {
        if (!packet)
            return true;
        note_growth(sink, packet);
        for (int i = 0; i < FFMIN(sink->frames, DURATIONS_KEPT); i++)
            if (sink->recent[i].pts == packet->pts)
                packet->duration = sink->recent[i].duration;
        /* The encoder counts from the first frame, whose own time its clock may be too coarse for.
         */
        const AVRational clock = sink->video->time_base;
        const int64_t start =
            av_rescale_q(sink->first_pts, rational_of(sink->context->info.time_base), clock);
        av_packet_rescale_ts(packet, sink->encoder.codec->time_base, clock);
        packet->pts += start;
        packet->dts += packet->dts == AV_NOPTS_VALUE ? 0 : start;
        if (!muxer_write(&sink->muxer, packet, clock, sink->video, error))
            break;
    }
    return false;
}

/* Matroska rounds to milliseconds. A time that close to a whole number of frames was that number.
 */
static int64_t encoder_time(const LibavSink *sink, int64_t pts)
{
    const StreamInfo *info = &sink->context->info;
    const AVRational given = rational_of(info->time_base), clock = sink->encoder.codec->time_base;
    const AVRational period = av_inv_q(rational_of(info->frame_rate));
    const int64_t since = pts - sink->first_pts, frames = av_rescale_q(since, given, period);
    const bool on_grid =
        av_cmp_q(given, (AVRational){1, 1000}) == 0 && av_rescale_q(frames, period, given) == since;
    return on_grid ? av_rescale_q(frames, period, clock) : av_rescale_q(since, given, clock);
}

/* A frame is never dropped, so on a clock that counts frames a crowd of them pushes the rest on. */
static void check_delay(LibavSink *sink, int64_t ticks)
{
    const double most_seconds = 0.06;
    if (sink->warned_of_timing ||
        (double)ticks * av_q2d(sink->encoder.codec->time_base) <= most_seconds)
        return;
    notice_warn(
        "%s: this format spaces frames evenly, and these are not; .mkv and .mp4 keep their timing",
        sink->context->name);
    sink->warned_of_timing = true;
}

static bool write_libav(void *state, const Frame *frame, Error *error)
{
    LibavSink *sink = state;
    if (sink->frames == 0)
        sink->first_pts = frame->pts;
    int64_t pts = encoder_time(sink, frame->pts);
    if (sink->frames > 0 && pts <= sink->last_pts) {
        check_delay(sink, sink->last_pts + 1 - pts);
        pts = sink->last_pts + 1;
    }
    sink->last_pts = pts;
    const int64_t duration = encoder_time(sink, frame->pts + frame->duration) - pts;
    const int slot = (int)(sink->frames++ % DURATIONS_KEPT);
    sink->recent[slot].pts = pts;
    sink->recent[slot].duration = FFMAX(duration, 1);
    return encoder_send(&sink->encoder, frame, pts, error) && mux_video(sink, error);
}

static bool write_libav_packet(void *state, const SidePacket *packet, Error *error)
{
    LibavSink *sink = state;
    const double video_start = (double)sink->first_pts * ratio_value(sink->context->info.time_base);
    return track_writer_write(&sink->tracks[packet->track], &sink->muxer, packet, video_start,
                              error);
}

static bool finish_libav(void *state, Error *error)
{
    LibavSink *sink = state;
    return encoder_send(&sink->encoder, NULL, 0, error) && mux_video(sink, error) &&
           metadata_write_before_trailer(&sink->muxer, error) && muxer_finish(&sink->muxer, error);
}

const SinkBackend libav_sink = {.state_bytes = sizeof(LibavSink),
                                .recognises = recognises,
                                .open = open_libav,
                                .write = write_libav,
                                .write_packet = write_libav_packet,
                                .finish = finish_libav,
                                .close = close_libav};
