#include "media/libav/read/skip.h"

#include <libavutil/avstring.h>

#include "media/libav/read/frame_order.h"

enum {
    MOST_BACKLOG_BYTES = 64 << 20,
    MPEG4_PLACEHOLDER_BYTES = 8, /* a packet this short codes no frame */
};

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

bool skip_holds_frame(const AVStream *video, const AVPacket *packet)
{
    return video->codecpar->codec_id != AV_CODEC_ID_MPEG4 || packet->size > MPEG4_PLACEHOLDER_BYTES;
}

static bool keeps_count(const Demuxer *demuxer, const AVPacket *packet, int64_t last_dts)
{
    const SourceContext *context = demuxer->context;
    return !context->lost_data && !context->may_lack_frames && packet->pts != AV_NOPTS_VALUE &&
           (packet->dts == AV_NOPTS_VALUE || packet->dts > last_dts) &&
           skip_holds_frame(demuxer->video, packet);
}

static void pass_over(const AVStream *video, const SkipRequest *request, PacketList *backlog)
{
    /* In the others, a key frame says all that is needed. */
    const bool has_headers = av_match_name(avcodec_get_name(video->codecpar->codec_id),
                                           "h264,hevc,mpeg1video,mpeg2video,mpeg4");
    for (AVPacket *packet; (packet = packet_list_take(backlog)); av_packet_free(&packet))
        if (has_headers || av_packet_get_side_data(packet, AV_PKT_DATA_NEW_EXTRADATA, NULL) ||
            av_packet_get_side_data(packet, AV_PKT_DATA_PALETTE, NULL))
            request->read_headers(request->context, packet);
}

static bool is_shown(const AVPacket *packet, int64_t first_pts)
{
    return !(packet->flags & AV_PKT_FLAG_DISCARD) && packet->pts > first_pts;
}

/* In an open group of pictures, some frames are stored after its key frame and shown before it. */
static int64_t count_leading(const PacketList *backlog, int64_t first_pts)
{
    int64_t count = 0;
    for (size_t i = 1; i < backlog->count && i <= ORDER_MOST_REORDERED; i++)
        count += is_shown(backlog->packets[i], first_pts) &&
                 backlog->packets[i]->pts < backlog->packets[0]->pts;
    return count;
}

bool skip_packets(Demuxer *demuxer, SkipRequest request, PacketList *backlog, int64_t *reached,
                  Error *error)
{
    SourceContext *context = demuxer->context;
    const AVCodecDescriptor *codec = avcodec_descriptor_get(demuxer->video->codecpar->codec_id);
    const int64_t margin = codec->props & AV_CODEC_PROP_REORDER ? ORDER_MOST_REORDERED : 0;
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
            pass_over(demuxer->video, &request, backlog);
            packet_queue_cut_before(&context->packets, &context->info, packet->pts);
            *reached = request.counted;
        }
        request.counted += shown;
        if (!packet_list_add(backlog, packet, error))
            return false;
    }
    if (*reached > 0)
        *reached += count_leading(backlog, request.first_pts);
    return true;
}
