#include "media/libav/decoder.h"

#include <libavutil/avstring.h>

#include "base/limits.h"
#include "base/machine.h"
#include "base/memory.h"
#include "media/libav/skip.h"

enum { REPLACED_KEPT = 32 };

/* A packet that went in, and whose picture has not come out. */
typedef struct {
    int64_t pts;
    bool damaged; /* so is its picture */
    bool suspect; /* if no picture comes, it was lost */
} Awaited;

struct Decoder {
    Demuxer *demuxer;
    AVCodecContext *codec;
    Complaint complaint;
    Backlog backlog;
    Awaited *awaited;
    size_t awaited_count, awaited_capacity;
    AVFrame *shown, *next;
    DecodedPicture waiting; /* of `next`, while stand-ins go before it */
    int64_t key_pts;        /* of the key frame at which decoding starts */
    /* Damage upsets the order, so a picture may turn up after its stand-in has gone out. */
    int64_t replaced[REPLACED_KEPT];
    size_t replaced_count;
    bool has_key, skipped, troubled, untimed, ended;
};

static bool configure(Decoder *decoder, const AVCodec *kind, Error *error)
{
    const AVStream *video = decoder->demuxer->video;
    AVCodecContext *codec = decoder->codec = avcodec_alloc_context3(kind);
    decoder->shown = av_frame_alloc();
    decoder->next = av_frame_alloc();
    if (!codec || !decoder->shown || !decoder->next ||
        avcodec_parameters_to_context(codec, video->codecpar) < 0)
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

Decoder *decoder_open(Demuxer *demuxer, Error *error)
{
    const enum AVCodecID id = demuxer->video->codecpar->codec_id;
    const AVCodec *kind = avcodec_find_decoder(id);
    if (!kind) {
        error_set(error, STATUS_FAILED, "this FFmpeg has no decoder for its video (%s)",
                  avcodec_get_name(id));
        return NULL;
    }
    Decoder *decoder = calloc(1, sizeof *decoder);
    if (!decoder) {
        (void)fail_memory(error);
        return NULL;
    }
    decoder->demuxer = demuxer;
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

/* Blames the packet last sent for what the decoder has reported since. */
static void note_trouble(Decoder *decoder, int status)
{
    const bool complained = atomic_exchange(&decoder->complaint.raised, false);
    if (status >= 0 && !complained)
        return;
    decoder->troubled = true;
    if (decoder->awaited_count == 0)
        return;
    Awaited *last = &decoder->awaited[decoder->awaited_count - 1];
    last->suspect = !is_leading(decoder, last->pts);
    /* These report damage only in the log, where others note harmless things too. */
    last->damaged |= status < 0 || av_match_name(decoder->codec->codec->name, "ffv1,mjpeg,prores");
}

static bool await(Decoder *decoder, const AVPacket *packet, Error *error)
{
    const int64_t pts = packet->pts != AV_NOPTS_VALUE ? packet->pts : packet->dts;
    decoder->untimed |= packet->pts == AV_NOPTS_VALUE;
    if (!decoder->has_key && packet->flags & AV_PKT_FLAG_KEY) {
        decoder->has_key = true;
        decoder->key_pts = pts;
    }
    if (packet->flags & AV_PKT_FLAG_DISCARD)
        return true;
    Awaited *grown = memory_grow(decoder->awaited, &decoder->awaited_capacity,
                                 decoder->awaited_count + 1, sizeof(Awaited));
    if (!grown)
        return fail_memory(error);
    decoder->awaited = grown;
    /* A decoder drops frames that depend on lost ones without a word. */
    const bool at_risk = (decoder->troubled || !decoder->has_key) && !is_leading(decoder, pts) &&
                         skip_is_possible(decoder->demuxer->video);
    const bool corrupt = packet->flags & AV_PKT_FLAG_CORRUPT;
    grown[decoder->awaited_count++] = (Awaited){pts, corrupt, corrupt || at_risk};
    return true;
}

static bool feed(Decoder *decoder, Error *error)
{
    AVPacket *packet = backlog_take(&decoder->backlog);
    if (!packet && !demuxer_read(decoder->demuxer, &packet, error))
        return false;
    bool done = !packet || await(decoder, packet, error);
    if (done) {
        const int status = avcodec_send_packet(decoder->codec, packet);
        /* A decoder that fails while it is drained has no more to give. */
        decoder->ended = status == AVERROR_EOF;
        if (packet)
            note_trouble(decoder, status);
        done = status != AVERROR(ENOMEM) || fail_memory(error);
    }
    av_packet_free(&packet);
    return done;
}

static Awaited remove_awaited(Decoder *decoder, size_t index)
{
    const Awaited removed = decoder->awaited[index];
    memmove(decoder->awaited + index, decoder->awaited + index + 1,
            (--decoder->awaited_count - index) * sizeof(Awaited));
    return removed;
}

static bool is_unwanted(const Decoder *decoder, int64_t pts)
{
    for (size_t i = 0; i < FFMIN(decoder->replaced_count, (size_t)REPLACED_KEPT); i++)
        if (pts != AV_NOPTS_VALUE && pts == decoder->replaced[i])
            return true;
    return decoder->skipped && is_leading(decoder, pts);
}

static void accept_next(Decoder *decoder)
{
    const AVFrame *next = decoder->next;
    const bool flagged = next->decode_error_flags || next->flags & AV_FRAME_FLAG_CORRUPT;
    decoder->waiting = (DecodedPicture){next, next->best_effort_timestamp, flagged};
    const int64_t key = next->pts != AV_NOPTS_VALUE ? next->pts : next->pkt_dts;
    for (size_t i = decoder->awaited_count; i-- > 0;)
        if (decoder->awaited[i].pts == key) {
            decoder->waiting.damaged |= remove_awaited(decoder, i).damaged;
            break;
        }
}

static bool decode_next(Decoder *decoder, Error *error)
{
    while (!decoder->waiting.pixels && !decoder->ended) {
        const int status = avcodec_receive_frame(decoder->codec, decoder->next);
        if (status == AVERROR(ENOMEM))
            return fail_memory(error);
        decoder->ended = status == AVERROR_EOF;
        if (status != AVERROR(EAGAIN) && !decoder->ended)
            note_trouble(decoder, status);
        if (status >= 0 && !is_unwanted(decoder, decoder->next->pts))
            accept_next(decoder);
        if (status == AVERROR(EAGAIN) && !feed(decoder, error))
            return false;
    }
    return true;
}

/* Finds the earliest lost picture before the one that waits, and forgets those never meant to come.
 */
static bool take_lost(Decoder *decoder, int64_t *pts)
{
    while (decoder->awaited_count > 0) {
        size_t earliest = 0;
        for (size_t i = 1; i < decoder->awaited_count; i++)
            if (decoder->awaited[i].pts < decoder->awaited[earliest].pts)
                earliest = i;
        const int64_t awaited_pts = decoder->awaited[earliest].pts;
        if (decoder->waiting.pixels && awaited_pts != AV_NOPTS_VALUE &&
            awaited_pts >= decoder->waiting.pts)
            break;
        const Awaited lost = remove_awaited(decoder, earliest);
        *pts = lost.pts;
        if (lost.suspect && (lost.damaged || !decoder->untimed))
            return true;
    }
    return false;
}

bool decoder_read(Decoder *decoder, DecodedPicture *picture, Error *error)
{
    if (!decode_next(decoder, error))
        return false;
    const AVFrame *nearest = decoder->shown->buf[0] ? decoder->shown : decoder->waiting.pixels;
    int64_t pts;
    if (nearest && take_lost(decoder, &pts)) {
        decoder->replaced[decoder->replaced_count++ % REPLACED_KEPT] = pts;
        *picture = (DecodedPicture){nearest, pts, true};
        return true;
    }
    *picture = decoder->waiting;
    if (picture->pixels) {
        av_frame_unref(decoder->shown);
        av_frame_move_ref(decoder->shown, decoder->next);
        picture->pixels = decoder->shown;
        decoder->waiting.pixels = NULL;
    }
    return true;
}

bool decoder_is_spent(Decoder *decoder, bool *spent, Error *error)
{
    const bool done = decode_next(decoder, error);
    *spent = !decoder->waiting.pixels && decoder->awaited_count == 0;
    return done;
}

bool decoder_skip(Decoder *decoder, int64_t first, int64_t *reached, Error *error)
{
    if (!skip_is_possible(decoder->demuxer->video) || decoder->untimed || !decoder->has_key ||
        !decoder->shown->buf[0])
        return true;
    SkipRequest request = {.first_pts = decoder->shown->pts, .target = first};
    request.counted = 1 + (decoder->waiting.pixels != NULL);
    for (size_t i = 0; i < decoder->awaited_count; i++)
        request.counted += decoder->awaited[i].pts > request.first_pts;
    if (!skip_packets(decoder->demuxer, request, &decoder->backlog, reached, error))
        return false;
    if (*reached > 0) {
        avcodec_flush_buffers(decoder->codec);
        decoder->awaited_count = 0;
        decoder->waiting.pixels = NULL;
        decoder->has_key = false;
        decoder->skipped = true;
    }
    return true;
}

void decoder_close(Decoder *decoder)
{
    if (!decoder)
        return;
    avcodec_free_context(&decoder->codec);
    av_frame_free(&decoder->shown);
    av_frame_free(&decoder->next);
    backlog_clear(&decoder->backlog);
    free(decoder->awaited);
    free(decoder);
}
