#include "media/libav/write/muxer.h"

#include <libavutil/avstring.h>
#include <sys/stat.h>

#include "base/arithmetic.h"
#include "media/files/staging.h"

enum { OPUS_SAMPLE_RATE = 48000 };

static char *url_of(Muxer *muxer, Error *error)
{
    const SinkContext *context = muxer->context;
    int descriptor;
    if (!staging_claim_descriptor(context->path, &descriptor, error))
        return NULL;
    const char *staged = descriptor >= 0 || context->is_scratch
                             ? context->path
                             : staging_reserve(context->path, error);
    if (!staged)
        return NULL;
    struct stat file;
    muxer->is_seekable = descriptor < 0 && stat(staged, &file) == 0 && S_ISREG(file.st_mode);
    char *url =
        descriptor >= 0 ? av_asprintf("pipe:%d", descriptor) : av_asprintf("file:%s", staged);
    if (!url)
        (void)fail_memory(error);
    return url;
}

bool muxer_open(Muxer *muxer, const SinkContext *context, const AVOutputFormat *format,
                Error *error)
{
    *muxer = (Muxer){context, .traits = format_traits(format)};
    for (int i = 0; i < COUNT_OF(muxer->last_dts); i++)
        muxer->last_dts[i] = AV_NOPTS_VALUE;
    if (avformat_alloc_output_context2(&muxer->format, format, NULL, NULL) < 0)
        return fail_memory(error);
    av_freep(&muxer->format->url);
    if (!(muxer->format->url = url_of(muxer, error)))
        return false;
    staging_hold();
    const int status = avio_open(&muxer->format->pb, muxer->format->url, AVIO_FLAG_WRITE);
    staging_release();
    return status >= 0 || fail_libav(error, status, "cannot write");
}

bool muxer_is(const Muxer *muxer, const char *names)
{
    return format_is(muxer->format->oformat, names);
}

bool muxer_write_header(Muxer *muxer, Error *error)
{
    AVFormatContext *format = muxer->format;
    format->flags |= AVFMT_FLAG_BITEXACT;
    /* Where a track has ended, the muxer holds back video for this long, and FFV1 is large. */
    if (format->streams[0]->codecpar->codec_id == AV_CODEC_ID_FFV1 || !muxer->is_seekable)
        format->max_interleave_delta = AV_TIME_BASE / 2;
    /* AAC starts a little before 0, and the video is not to be moved on that account. */
    if (muxer_is(muxer, "matroska"))
        format->avoid_negative_ts = AVFMT_AVOID_NEG_TS_DISABLED;
    if (muxer_is(muxer, "avi"))
        format->avoid_negative_ts = AVFMT_AVOID_NEG_TS_MAKE_ZERO;
    int status = av_dict_set(&muxer->options, "movflags",
                             muxer->is_seekable ? "+faststart" : "+frag_keyframe+delay_moov",
                             AV_DICT_APPEND);
    if (status >= 0)
        status = avformat_write_header(format, &muxer->options);
    if (status < 0)
        libav_set_logged_error(error, status, "cannot write");
    return status >= 0;
}

/* Matroska's times include Opus's delay. libav takes it off on reading, but before FFmpeg 6 does
 * not put it back on writing, so each copy would move the sound. */
static int64_t unapplied_delay(const Muxer *muxer, const AVStream *stream)
{
    if (LIBAVFORMAT_VERSION_MAJOR >= 60 || stream->codecpar->codec_id != AV_CODEC_ID_OPUS ||
        !muxer_is(muxer, "matroska,webm"))
        return 0;
    return av_rescale_q(stream->codecpar->initial_padding, (AVRational){1, OPUS_SAMPLE_RATE},
                        stream->time_base);
}

bool muxer_write(Muxer *muxer, AVPacket *packet, AVRational time_base, const AVStream *stream,
                 Error *error)
{
    packet->stream_index = stream->index;
    av_packet_rescale_ts(packet, time_base, stream->time_base);
    const int64_t delay = unapplied_delay(muxer, stream);
    packet->pts += delay;
    packet->dts += delay;
    /* A coarser clock may round two times to one, which muxers refuse. */
    int64_t *last = &muxer->last_dts[stream->index];
    if (packet->dts != AV_NOPTS_VALUE && packet->dts <= *last) {
        const bool may_repeat = muxer->format->oformat->flags & AVFMT_TS_NONSTRICT;
        packet->dts = *last + (stream->index == 0 || !may_repeat);
        packet->pts = FFMAX(packet->pts, packet->dts);
    }
    *last = packet->dts;
    const int status = av_interleaved_write_frame(muxer->format, packet);
    return status >= 0 || fail_libav(error, status, "cannot write");
}

bool muxer_finish(Muxer *muxer, Error *error)
{
    int status = av_write_trailer(muxer->format);
    if (status >= 0)
        status = avio_closep(&muxer->format->pb);
    return status >= 0 || fail_libav(error, status, "cannot write");
}

void muxer_close(Muxer *muxer)
{
    av_dict_free(&muxer->options);
    if (muxer->format)
        avio_closep(&muxer->format->pb);
    avformat_free_context(muxer->format);
}
