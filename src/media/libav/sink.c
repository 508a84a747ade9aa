#include <libavutil/avstring.h>
#include <sys/stat.h>

#include "base/notice.h"
#include "media/files/staging.h"
#include "media/libav/audio_track.h"
#include "media/libav/encoder.h"
#include "media/tags.h"

enum {
    FINEST_CLOCK = 1 << 20,    /* ticks a second */
    LONGEST_LEAD_SECONDS = 30, /* Matroska holds no earlier time, and no player plays it */
    DURATIONS_KEPT = 256,      /* more frames than an encoder holds back */
    OPUS_SAMPLE_RATE = 48000,
};

typedef struct {
    const SinkContext *context;
    AVFormatContext *muxer;
    VideoEncoder encoder;
    AVStream *video, *audio[STREAM_MOST_TRACKS]; /* NULL for a track that is left out */
    int64_t last_dts[1 + STREAM_MOST_TRACKS];
    int64_t next_sample[STREAM_MOST_TRACKS];
    AVPacket *packet;
    /* Encoders do not pass durations on. */
    struct {
        int64_t pts, duration;
    } recent[DURATIONS_KEPT];
    int64_t frames, first_pts, last_pts;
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
    av_packet_free(&sink->packet);
    if (sink->muxer)
        avio_closep(&sink->muxer->pb);
    avformat_free_context(sink->muxer);
}

static bool is_format(const LibavSink *sink, const char *names)
{
    return av_match_name(sink->muxer->oformat->name, names);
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
    const AVOutputFormat *format = sink->muxer->oformat;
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
        .audience =
            !context->settings.codec || is_format(sink, "mp4,ipod") ? FOR_PLAYERS : FOR_ANYONE};
    if (!encoder_open(&sink->encoder, kind, context, &request, error))
        return false;
    const AVCodecContext *codec = sink->encoder.codec;
    AVStream *video = sink->video = avformat_new_stream(sink->muxer, NULL);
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

static bool add_audio(LibavSink *sink, Error *error)
{
    const StreamInfo *info = &sink->context->info;
    for (int i = 0; i < info->track_count; i++) {
        const SideTrack *track = &info->tracks[i];
        if (!audio_track_fits(track, sink->muxer->oformat))
            notice_warn(
                "%s: this format cannot hold %s audio; %s can, and --no-audio silences this",
                sink->context->name, track->codec, is_format(sink, "matroska") ? ".tsvd" : ".mkv");
        else if (!(sink->audio[i] = audio_track_add(track, sink->muxer)))
            return fail_memory(error);
    }
    return true;
}

static bool write_header(LibavSink *sink, Error *error)
{
    AVFormatContext *muxer = sink->muxer;
    const char *staged = staging_reserve(sink->context->path, error);
    if (!staged)
        return false;
    av_freep(&muxer->url);
    if (!(muxer->url = av_asprintf("file:%s", staged)))
        return fail_memory(error);
    staging_hold();
    int status = avio_open(&muxer->pb, muxer->url, AVIO_FLAG_WRITE);
    staging_release();
    if (status < 0)
        return fail_libav(error, status, "cannot write");
    muxer->flags |= AVFMT_FLAG_BITEXACT;
    /* Where a track has ended, the muxer holds back video for this long, and FFV1 is large. */
    if (sink->encoder.codec->codec_id == AV_CODEC_ID_FFV1)
        muxer->max_interleave_delta = AV_TIME_BASE / 2;
    /* AAC starts a little before 0, and the video is not to be moved on that account. */
    if (is_format(sink, "matroska"))
        muxer->avoid_negative_ts = AVFMT_AVOID_NEG_TS_DISABLED;
    if (is_format(sink, "avi"))
        muxer->avoid_negative_ts = AVFMT_AVOID_NEG_TS_MAKE_ZERO;
    struct stat file;
    const bool regular = stat(staged, &file) == 0 && S_ISREG(file.st_mode);
    AVDictionary *options = NULL;
    status =
        av_dict_set(&options, "movflags", regular ? "+faststart" : "+frag_keyframe+delay_moov", 0);
    if (status >= 0)
        status = avformat_write_header(muxer, &options);
    av_dict_free(&options);
    if (status < 0)
        libav_set_logged_error(error, status, "cannot write");
    return status >= 0;
}

static bool open_libav(void *state, SinkContext *context, Error *error)
{
    LibavSink *sink = state;
    libav_start();
    const AVOutputFormat *format = av_guess_format(NULL, context->path, NULL);
    if (!format || format->video_codec == AV_CODEC_ID_NONE || format->flags & AVFMT_NOFILE ||
        av_match_name(format->name, "mp3,flac,aiff"))
        return fail_usage(error, "the extension names no video format; use .mkv, .mp4, .y4m, .npy, "
                                 ".tsvd or numbered images as in f%%04d.png");
    sink->context = context;
    for (int i = 0; i <= STREAM_MOST_TRACKS; i++)
        sink->last_dts[i] = AV_NOPTS_VALUE;
    for (int i = 0; i < STREAM_MOST_TRACKS; i++)
        sink->next_sample[i] = AV_NOPTS_VALUE;
    if (avformat_alloc_output_context2(&sink->muxer, format, NULL, NULL) < 0 ||
        !(sink->packet = av_packet_alloc()))
        return fail_memory(error);
    return add_video(sink, context, error) && add_audio(sink, error) && write_header(sink, error);
}

/* Matroska's times include Opus's delay. libav takes it off on reading, but before FFmpeg 6 does
 * not put it back on writing, so each copy would move the sound. */
static int64_t unapplied_delay(const LibavSink *sink, const AVStream *stream)
{
    if (LIBAVFORMAT_VERSION_MAJOR >= 60 || stream->codecpar->codec_id != AV_CODEC_ID_OPUS ||
        !is_format(sink, "matroska,webm"))
        return 0;
    return av_rescale_q(stream->codecpar->initial_padding, (AVRational){1, OPUS_SAMPLE_RATE},
                        stream->time_base);
}

static bool mux(LibavSink *sink, AVPacket *packet, AVRational time_base, const AVStream *stream,
                Error *error)
{
    packet->stream_index = stream->index;
    av_packet_rescale_ts(packet, time_base, stream->time_base);
    const int64_t delay = unapplied_delay(sink, stream);
    packet->pts += delay;
    packet->dts += delay;
    /* A coarser clock may round two times to one, which muxers refuse. */
    int64_t *last = &sink->last_dts[stream->index];
    if (packet->dts != AV_NOPTS_VALUE && packet->dts <= *last) {
        const bool may_repeat = sink->muxer->oformat->flags & AVFMT_TS_NONSTRICT;
        packet->dts = *last + (stream == sink->video || !may_repeat);
        packet->pts = FFMAX(packet->pts, packet->dts);
    }
    *last = packet->dts;
    const int status = av_interleaved_write_frame(sink->muxer, packet);
    return status >= 0 || fail_libav(error, status, "cannot write");
}

static bool mux_video(LibavSink *sink, Error *error)
{
    AVPacket *packet;
    while (encoder_receive(&sink->encoder, &packet, error)) {
        if (!packet)
            return true;
        for (int i = 0; i < FFMIN(sink->frames, DURATIONS_KEPT); i++)
            if (sink->recent[i].pts == packet->pts)
                packet->duration = sink->recent[i].duration;
        if (!mux(sink, packet, sink->encoder.codec->time_base, sink->video, error))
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
    return av_rescale_q(sink->first_pts, given, clock) +
           (on_grid ? av_rescale_q(frames, period, clock) : av_rescale_q(since, given, clock));
}

static bool write_libav(void *state, const Frame *frame, Error *error)
{
    LibavSink *sink = state;
    if (sink->frames == 0)
        sink->first_pts = frame->pts;
    int64_t pts = encoder_time(sink, frame->pts);
    if (sink->frames > 0 && pts <= sink->last_pts)
        pts = sink->last_pts + 1;
    sink->last_pts = pts;
    const int64_t duration = encoder_time(sink, frame->pts + frame->duration) - pts;
    const int slot = (int)(sink->frames++ % DURATIONS_KEPT);
    sink->recent[slot].pts = pts;
    sink->recent[slot].duration = FFMAX(duration, 1);
    return encoder_send(&sink->encoder, frame, pts, error) && mux_video(sink, error);
}

static bool write_libav_audio(void *state, const SidePacket *audio, Error *error)
{
    LibavSink *sink = state;
    const AVStream *stream = sink->audio[audio->track];
    const AVRational time_base = rational_of(sink->context->info.tracks[audio->track].time_base);
    if (!stream || (double)audio->pts * av_q2d(time_base) < -LONGEST_LEAD_SECONDS)
        return true;
    if (!audio_packet_to_libav(audio, sink->packet))
        return fail_memory(error);
    const int samples = av_get_audio_frame_duration2(stream->codecpar, sink->packet->size);
    const AVRational sample = {1, stream->codecpar->sample_rate};
    if (samples <= 0 || av_cmp_q(time_base, sample) <= 0 ||
        av_cmp_q(time_base, stream->time_base) <= 0 || audio->pts == AV_NOPTS_VALUE)
        return mux(sink, sink->packet, time_base, stream, error);
    /* On a clock coarser than the samples, packets that follow on would seem to jitter. */
    sink->packet->pts = sink->packet->dts = av_rescale_delta(
        time_base, audio->pts, sample, samples, &sink->next_sample[audio->track], sample);
    sink->packet->duration = samples;
    return mux(sink, sink->packet, sample, stream, error);
}

static bool finish_libav(void *state, Error *error)
{
    LibavSink *sink = state;
    if (!encoder_send(&sink->encoder, NULL, 0, error) || !mux_video(sink, error))
        return false;
    int status = av_write_trailer(sink->muxer);
    if (status >= 0)
        status = avio_closep(&sink->muxer->pb);
    return status >= 0 || fail_libav(error, status, "cannot write");
}

const SinkBackend libav_sink = {.state_bytes = sizeof(LibavSink),
                                .recognises = recognises,
                                .open = open_libav,
                                .write = write_libav,
                                .write_audio = write_libav_audio,
                                .finish = finish_libav,
                                .close = close_libav};
