#include "media/libav/side_track.h"

#include <libavutil/avstring.h>
#include <libavutil/intreadwrite.h>

enum { SKIP_DATA_BYTES = 10 };

static const enum AVMediaType media_types[] = {[TRACK_AUDIO] = AVMEDIA_TYPE_AUDIO,
                                               [TRACK_SUBTITLES] = AVMEDIA_TYPE_SUBTITLE,
                                               [TRACK_DATA] = AVMEDIA_TYPE_DATA};

static TrackKind kind_of(enum AVMediaType type)
{
    return type == AVMEDIA_TYPE_AUDIO      ? TRACK_AUDIO
           : type == AVMEDIA_TYPE_SUBTITLE ? TRACK_SUBTITLES
                                           : TRACK_DATA;
}

SideTrack side_track_of_stream(const AVStream *stream)
{
    const AVCodecParameters *stated = stream->codecpar;
    const AVChannelLayout *channels = &stated->ch_layout;
    SideTrack track = {
        .time_base = ratio_of(stream->time_base),
        .sample_rate = stated->sample_rate,
        .channels = channels->nb_channels,
        .bits_per_sample = FFMAX(stated->bits_per_raw_sample ? stated->bits_per_raw_sample
                                                             : stated->bits_per_coded_sample,
                                 0),
        .block_align = stated->block_align,
        .frame_size = stated->frame_size,
        .initial_padding = stated->initial_padding,
        .seek_preroll = stated->seek_preroll,
        .bit_rate = stated->bit_rate,
        .channel_mask = channels->order == AV_CHANNEL_ORDER_NATIVE ? channels->u.mask : 0,
        .setup = {stated->extradata, (size_t)stated->extradata_size, false},
        .kind = kind_of(stated->codec_type),
        .flags = (unsigned)stream->disposition & INT_MAX,
        .fourcc = stated->codec_type == AVMEDIA_TYPE_DATA ? stated->codec_tag : 0,
        .width = stated->width,
        .height = stated->height,
    };
    av_strlcpy(track.codec, avcodec_get_name(stated->codec_id), sizeof track.codec);
    const AVDictionaryEntry *language = av_dict_get(stream->metadata, "language", NULL, 0);
    if (language)
        av_strlcpy(track.language, language->value, sizeof track.language);
    return track;
}

SidePacket side_packet_of(const AVPacket *packet, int track)
{
    SidePacket side = {.track = track,
                       .pts = packet->pts != AV_NOPTS_VALUE ? packet->pts : packet->dts,
                       .duration = FFMAX(packet->duration, 0),
                       .data = {packet->data, (size_t)packet->size, false}};
    size_t size = 0;
    const uint8_t *skip = av_packet_get_side_data(packet, AV_PKT_DATA_SKIP_SAMPLES, &size);
    if (size >= SKIP_DATA_BYTES) {
        side.skip_start = AV_RL32(skip);
        side.skip_end = AV_RL32(skip + 4);
    }
    return side;
}

enum AVCodecID side_track_codec(const SideTrack *track)
{
    const AVCodecDescriptor *codec = avcodec_descriptor_get_by_name(track->codec);
    return codec && codec->type == media_types[track->kind] ? codec->id : AV_CODEC_ID_NONE;
}

bool side_track_to_libav(const SideTrack *track, AVCodecParameters *stated)
{
    stated->codec_type = media_types[track->kind];
    stated->codec_id = side_track_codec(track);
    stated->codec_tag = track->fourcc;
    stated->width = track->width;
    stated->height = track->height;
    stated->sample_rate = track->sample_rate;
    stated->bits_per_coded_sample = stated->bits_per_raw_sample = track->bits_per_sample;
    stated->block_align = track->block_align;
    stated->frame_size = track->frame_size;
    stated->initial_padding = track->initial_padding;
    stated->seek_preroll = track->seek_preroll;
    stated->bit_rate = track->bit_rate;
    if (track->channels > 0 &&
        (av_popcount64(track->channel_mask) != track->channels ||
         av_channel_layout_from_mask(&stated->ch_layout, track->channel_mask) < 0))
        av_channel_layout_default(&stated->ch_layout, track->channels);
    return libav_set_setup(stated, track->setup);
}

AVCodecContext *side_track_decoder(const SideTrack *track)
{
    const AVCodec *kind = avcodec_find_decoder(side_track_codec(track));
    AVCodecContext *decoder = kind ? avcodec_alloc_context3(kind) : NULL;
    AVCodecParameters *stated = avcodec_parameters_alloc();
    if (decoder)
        decoder->pkt_timebase = rational_of(track->time_base);
    if (!decoder || !stated || !side_track_to_libav(track, stated) ||
        avcodec_parameters_to_context(decoder, stated) < 0 ||
        avcodec_open2(decoder, kind, NULL) < 0)
        avcodec_free_context(&decoder);
    avcodec_parameters_free(&stated);
    return decoder;
}

bool side_packet_to_libav(const SidePacket *side, AVPacket *packet)
{
    if (!libav_fill_packet(packet, side->data))
        return false;
    packet->pts = packet->dts = side->pts;
    packet->duration = side->duration;
    packet->flags = AV_PKT_FLAG_KEY;
    if (side->skip_start == 0 && side->skip_end == 0)
        return true;
    uint8_t *skip = av_packet_new_side_data(packet, AV_PKT_DATA_SKIP_SAMPLES, SKIP_DATA_BYTES);
    if (skip) {
        AV_WL32(skip, side->skip_start);
        AV_WL32(skip + 4, side->skip_end);
    }
    return skip != NULL;
}
