#include "media/libav/skip.h"

#include <libavutil/avstring.h>

#include "base/memory.h"

enum {
    MOST_REORDERED = 16,
    MOST_BACKLOG_BYTES = 64 << 20,
    MPEG4_PLACEHOLDER_BYTES = 8, /* a packet this short codes no frame */
};

bool backlog_add(Backlog *backlog, AVPacket *packet, Error *error)
{
    AVPacket **grown =
        memory_grow(backlog->packets, &backlog->capacity, backlog->count + 1, sizeof(AVPacket *));
    if (!grown) {
        av_packet_free(&packet);
        return fail_memory(error);
    }
    backlog->packets = grown;
    backlog->packets[backlog->count++] = packet;
    backlog->bytes += (size_t)packet->size + sizeof *packet;
    return true;
}

AVPacket *backlog_take(Backlog *backlog)
{
    return backlog->next < backlog->count ? backlog->packets[backlog->next++] : NULL;
}

void backlog_clear(Backlog *backlog)
{
    for (AVPacket *packet; (packet = backlog_take(backlog));)
        av_packet_free(&packet);
    free(backlog->packets);
    *backlog = (Backlog){0};
}

bool skip_is_possible(const AVStream *video)
{
    const AVCodecParameters *stated = video->codecpar;
    const AVCodecDescriptor *codec = avcodec_descriptor_get(stated->codec_id);
    /* Interlaced H.264 and JPEG may have a packet for each field. */
    if (!codec ||
        (stated->field_order > AV_FIELD_PROGRESSIVE && av_match_name(codec->name, "h264,mjpeg")))
        return false;
    return codec->props & AV_CODEC_PROP_INTRA_ONLY ||
           av_match_name(codec->name, "h264,hevc,vp9,av1,ffv1,png,mpeg1video,mpeg2video,mpeg4,"
                                      "msmpeg4v2,msmpeg4v3,h263,flv1");
}

/* H.264 also flags the start of a gradual refresh as a key frame, and only its parser can tell. */
static bool is_h264_intra(const AVStream *video, const AVPacket *packet)
{
    AVCodecParserContext *parser = av_parser_init(AV_CODEC_ID_H264);
    AVCodecContext *codec = avcodec_alloc_context3(NULL);
    bool intra = false;
    if (parser && codec && avcodec_parameters_to_context(codec, video->codecpar) >= 0) {
        uint8_t *data;
        int size;
        parser->flags |= PARSER_FLAG_COMPLETE_FRAMES;
        av_parser_parse2(parser, codec, &data, &size, packet->data, packet->size, 0, 0, 0);
        intra = parser->pict_type == AV_PICTURE_TYPE_I &&
                parser->picture_structure == AV_PICTURE_STRUCTURE_FRAME;
    }
    av_parser_close(parser);
    avcodec_free_context(&codec);
    return intra;
}

static bool starts_afresh(const AVStream *video, const AVPacket *packet)
{
    return packet->flags & AV_PKT_FLAG_KEY &&
           (video->codecpar->codec_id != AV_CODEC_ID_H264 || is_h264_intra(video, packet));
}

static bool keeps_count(const Demuxer *demuxer, const AVPacket *packet, int64_t last_dts)
{
    return !demuxer->context->lost_data && packet->pts != AV_NOPTS_VALUE &&
           (packet->dts == AV_NOPTS_VALUE || packet->dts > last_dts) &&
           (demuxer->video->codecpar->codec_id != AV_CODEC_ID_MPEG4 ||
            packet->size > MPEG4_PLACEHOLDER_BYTES);
}

static bool is_shown(const AVPacket *packet, int64_t first_pts)
{
    return !(packet->flags & AV_PKT_FLAG_DISCARD) && packet->pts > first_pts;
}

/* In an open group of pictures, some frames are stored after its key frame and shown before it. */
static int64_t count_leading(const Backlog *backlog, int64_t first_pts)
{
    int64_t count = 0;
    for (size_t i = 1; i < backlog->count && i <= MOST_REORDERED; i++)
        count += is_shown(backlog->packets[i], first_pts) &&
                 backlog->packets[i]->pts < backlog->packets[0]->pts;
    return count;
}

bool skip_packets(Demuxer *demuxer, SkipRequest request, Backlog *backlog, int64_t *reached,
                  Error *error)
{
    SourceContext *context = demuxer->context;
    const AVCodecDescriptor *codec = avcodec_descriptor_get(demuxer->video->codecpar->codec_id);
    const int64_t margin = codec->props & AV_CODEC_PROP_REORDER ? MOST_REORDERED : 0;
    int64_t last_dts = AV_NOPTS_VALUE;
    for (bool counting = true;
         counting && request.counted <= request.target && backlog->bytes < MOST_BACKLOG_BYTES;) {
        AVPacket *packet;
        if (!demuxer_read(demuxer, &packet, error))
            return false;
        if (!packet)
            break;
        counting = keeps_count(demuxer, packet, last_dts);
        last_dts = packet->dts;
        const bool shown = is_shown(packet, request.first_pts);
        if (counting && shown && request.counted + margin <= request.target &&
            starts_afresh(demuxer->video, packet)) {
            backlog_clear(backlog);
            packet_queue_move_before(&context->packets, NULL, &context->info, packet->pts);
            *reached = request.counted;
        }
        request.counted += shown;
        if (!backlog_add(backlog, packet, error))
            return false;
    }
    if (*reached > 0)
        *reached += count_leading(backlog, request.first_pts);
    return true;
}
