#include "media/libav/read/decoder.h"

#include <inttypes.h>
#include <libavutil/avstring.h>

#include "base/limits.h"
#include "base/machine.h"
#include "base/notice.h"
#include "media/libav/read/skip.h"

/* Pictures in which every pattern of pulldown repeats a field, and in which it comes round. */
enum { PULLDOWN_SIGN = 4, PULLDOWN_CYCLE = 8 };

struct Decoder {
    Demuxer *demuxer;
    AVCodecContext *codec;
    Complaint complaint;
    PacketList backlog;
    FrameOrder order;
    AVFrame *received;
    int64_t key_pts;    /* of the key frame at which decoding starts */
    int64_t before_key; /* packets */
    bool has_key, skipped, troubled, untimed;
};

static bool configure(Decoder *decoder, const AVCodec *kind, Error *error)
{
    const AVStream *video = decoder->demuxer->video;
    AVCodecContext *codec = decoder->codec = avcodec_alloc_context3(kind);
    decoder->received = av_frame_alloc();
    if (!codec || !decoder->received || avcodec_parameters_to_context(codec, video->codecpar) < 0)
        return fail_memory(error);
    codec->opaque = &decoder->complaint;
    codec->pkt_timebase = video->time_base;
    codec->max_pixels = LIMIT_FRAME_PIXELS;
    /* Crop exactly, where libav would rather keep rows aligned. */
    codec->flags |= AV_CODEC_FLAG_UNALIGNED;
    /* Threads over frames, or over slices that predict from others, change what damage looks like
     * and how far the demuxer runs ahead, and with these the output. */
    const bool independent_slices = kind->id == AV_CODEC_ID_FFV1 || kind->id == AV_CODEC_ID_PRORES;
    codec->thread_type = FF_THREAD_SLICE;
    codec->thread_count = independent_slices ? FFMIN(machine_threads(), LIBAV_MOST_THREADS) : 1;
    const int status = avcodec_open2(codec, kind, NULL);
    if (status < 0)
        libav_set_logged_error(error, status, "its video cannot be decoded");
    return status >= 0;
}

/* WebM keeps alpha in a second stream of pictures, which only libvpx decodes. */
static const AVCodec *find_decoder(const AVStream *video, Error *error)
{
    const enum AVCodecID id = video->codecpar->codec_id;
    const AVDictionaryEntry *alpha = av_dict_get(video->metadata, "alpha_mode", NULL, 0);
    const bool needs_libvpx =
        (id == AV_CODEC_ID_VP8 || id == AV_CODEC_ID_VP9) && alpha && strcmp(alpha->value, "1") == 0;
    const AVCodec *kind =
        needs_libvpx ? avcodec_find_decoder_by_name(id == AV_CODEC_ID_VP8 ? "libvpx" : "libvpx-vp9")
                     : avcodec_find_decoder(id);
    if (!kind)
        error_set(error, STATUS_FAILED, "this FFmpeg has no decoder for its video (%s%s)",
                  avcodec_get_name(id), needs_libvpx ? " with alpha, which takes libvpx" : "");
    return kind;
}

Decoder *decoder_open(Demuxer *demuxer, Error *error)
{
    const AVCodec *kind = find_decoder(demuxer->video, error);
    if (!kind)
        return NULL;
    Decoder *decoder = calloc(1, sizeof *decoder);
    if (!decoder) {
        (void)fail_memory(error);
        return NULL;
    }
    decoder->demuxer = demuxer;
    decoder->order.period =
        llround(av_clipd(stream_frame_period(&demuxer->context->info), 1, INT_MAX));
    if (configure(decoder, kind, error))
        return decoder;
    decoder_close(decoder);
    return NULL;
}

/* Frames that follow the first key frame but are shown before it may rest on frames that were cut
 * away. That is no damage. */
static bool is_leading(const Decoder *decoder, int64_t pts)
{
    return decoder->has_key && pts != AV_NOPTS_VALUE && pts < decoder->key_pts;
}

/* A broadcast is recorded from any point, and a raw stream cut at any, with packets first that
 * nothing can decode. In other files such packets are damage. */
static bool before_start(const Decoder *decoder)
{
    const Demuxer *demuxer = decoder->demuxer;
    return !decoder->has_key && (demuxer->clock.may_leap || decoder->untimed);
}

/* Blames the packet last sent for what the decoder has reported since. */
static void note_trouble(Decoder *decoder, int status)
{
    const bool complained = atomic_exchange(&decoder->complaint.raised, false);
    if (status >= 0 && !complained)
        return;
    decoder->troubled = true;
    AwaitedPacket *last = frame_order_packet(&decoder->order, NULL);
    if (!last)
        return;
    last->suspect = !before_start(decoder) && !is_leading(decoder, last->pts);
    /* These report damage only in the log, where others note harmless things too. */
    last->damaged |= status < 0 || decoder->demuxer->context->may_lack_frames ||
                     av_match_name(decoder->codec->codec->name, "ffv1,mjpeg,prores");
}

static bool await(Decoder *decoder, AVPacket *packet, Error *error)
{
    const Demuxer *demuxer = decoder->demuxer;
    decoder->untimed |= packet->pts == AV_NOPTS_VALUE;
    if (!decoder->has_key && packet->flags & AV_PKT_FLAG_KEY) {
        decoder->has_key = true;
        decoder->key_pts = packet->pts;
    }
    if (packet->flags & AV_PKT_FLAG_DISCARD)
        return true;
    decoder->before_key += before_start(decoder);
    /* Where recordings were joined, a transport stream flags a sound packet too. */
    const bool corrupt = packet->flags & AV_PKT_FLAG_CORRUPT && !demuxer->clock.may_leap;
    /* A decoder drops frames that depend on lost ones without a word. */
    const bool at_risk = (decoder->troubled || !decoder->has_key) && !before_start(decoder) &&
                         !decoder->untimed && !is_leading(decoder, packet->pts) &&
                         skip_is_possible(demuxer->video) &&
                         skip_holds_frame(demuxer->video, packet);
    if (!frame_order_await(&decoder->order, packet, corrupt || at_risk, error))
        return false;
    frame_order_packet(&decoder->order, NULL)->damaged = corrupt;
    return true;
}

static bool feed(Decoder *decoder, Error *error)
{
    AVPacket *packet = packet_list_take(&decoder->backlog);
    if (!packet && !demuxer_read(decoder->demuxer, &packet, error))
        return false;
    bool done = !packet || await(decoder, packet, error);
    if (done) {
        const int status = avcodec_send_packet(decoder->codec, packet);
        /* A decoder that fails while it is drained has no more to give. */
        decoder->order.ended = status == AVERROR_EOF;
        if (packet)
            note_trouble(decoder, status);
        done = status != AVERROR(ENOMEM) || fail_memory(error);
    }
    av_packet_free(&packet);
    return done;
}

static void check_start(Decoder *decoder, const AwaitedPacket *first_decoded)
{
    const SourceContext *context = decoder->demuxer->context;
    const int64_t useless = FFMIN(first_decoded->serial - 1, decoder->before_key);
    if (useless > 0 && !context->settings.silent && context->settings.frames.first == 0)
        notice_warn("%s: starts between key frames, so its first %" PRId64
                    " video packets cannot be decoded",
                    context->name, useless);
    decoder->troubled &= useless == 0;
    decoder->before_key = 0;
}

/* Decodes until one more picture waits, or to the end. */
static bool decode_next(Decoder *decoder, Error *error)
{
    FrameOrder *order = &decoder->order;
    while (!order->ended) {
        const int status = avcodec_receive_frame(decoder->codec, decoder->received);
        if (status == AVERROR(ENOMEM))
            return fail_memory(error);
        order->ended = status == AVERROR_EOF;
        order->reorders = decoder->codec->has_b_frames > 0;
        if (status != AVERROR(EAGAIN) && !order->ended)
            note_trouble(decoder, status);
        if (status == AVERROR(EAGAIN) && !feed(decoder, error))
            return false;
        if (status < 0)
            continue;
        const AwaitedPacket *packet = frame_order_packet(order, decoder->received);
        if (packet && !order->started && order->waiting_count == 0)
            check_start(decoder, packet);
        if (!decoder->skipped || !packet || !is_leading(decoder, packet->pts))
            return frame_order_add(order, decoder->received, error);
    }
    return true;
}

bool decoder_read(Decoder *decoder, DecodedPicture *picture, Error *error)
{
    while (frame_order_take(&decoder->order, picture, error)) {
        if (picture->pixels || decoder->order.ended)
            return true;
        if (!decode_next(decoder, error))
            break;
    }
    return false;
}

static bool look_ahead(Decoder *decoder, int pictures, Error *error)
{
    while (decoder->order.waiting_count < pictures && !decoder->order.ended)
        if (!decode_next(decoder, error))
            return false;
    return true;
}

bool decoder_is_spent(Decoder *decoder, bool *spent, Error *error)
{
    const bool done = look_ahead(decoder, 1, error);
    *spent = decoder->order.waiting_count == 0 && decoder->order.awaited_count == 0;
    return done;
}

/* Of the picture that was shown and those after it. */
static int repeated_fields(const FrameOrder *order, int pictures)
{
    int fields = order->shown.pixels->repeat_pict;
    for (int i = 0; i < pictures - 1; i++)
        fields += order->waiting[i].pixels->repeat_pict;
    return fields;
}

bool decoder_find_film_rate(Decoder *decoder, Ratio *rate, Error *error)
{
    const FrameOrder *order = &decoder->order;
    *rate = (Ratio){0, 1};
    if (!av_match_name(avcodec_get_name(decoder->codec->codec_id), "mpeg2video,h264,vc1"))
        return true;
    if (!look_ahead(decoder, PULLDOWN_SIGN - 1, error))
        return false;
    if (order->waiting_count < PULLDOWN_SIGN - 1 || repeated_fields(order, PULLDOWN_SIGN) == 0)
        return true;
    if (!look_ahead(decoder, PULLDOWN_CYCLE - 1, error))
        return false;
    const int pictures =
        order->waiting_count >= PULLDOWN_CYCLE - 1 ? PULLDOWN_CYCLE : PULLDOWN_SIGN;
    *rate = ratio_product(ratio_of(decoder->codec->framerate),
                          (Ratio){2 * pictures, 2 * pictures + repeated_fields(order, pictures)});
    return true;
}

/* Later frames may need the parameter sets and headers of one that is skipped. */
static void read_headers(void *context, const AVPacket *packet)
{
    Decoder *decoder = context;
    decoder->codec->skip_frame = AVDISCARD_ALL;
    for (int status = avcodec_send_packet(decoder->codec, packet); status >= 0;)
        status = avcodec_receive_frame(decoder->codec, decoder->received);
    decoder->codec->skip_frame = AVDISCARD_DEFAULT;
}

bool decoder_skip(Decoder *decoder, int64_t first, int64_t *reached, Error *error)
{
    FrameOrder *order = &decoder->order;
    if (!skip_is_possible(decoder->demuxer->video) || decoder->untimed || decoder->troubled ||
        !decoder->has_key || order->ended)
        return true;
    SkipRequest request = {order->shown.pts, 1 + order->waiting_count, first, read_headers,
                           decoder};
    for (size_t i = 0; i < order->awaited_count; i++)
        request.counted += order->awaited[i].pts > request.first_pts;
    if (!skip_packets(decoder->demuxer, request, &decoder->backlog, reached, error))
        return false;
    if (*reached > 0) {
        avcodec_flush_buffers(decoder->codec);
        frame_order_reset(order);
        decoder->complaint.raised = decoder->has_key = false;
        decoder->skipped = true;
    }
    return true;
}

void decoder_close(Decoder *decoder)
{
    if (!decoder)
        return;
    avcodec_free_context(&decoder->codec);
    av_frame_free(&decoder->received);
    packet_list_clear(&decoder->backlog);
    frame_order_reset(&decoder->order);
    free(decoder);
}
