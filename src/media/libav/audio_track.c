#include "media/libav/audio_track.h"

#include <libavutil/avstring.h>
#include <libavutil/intreadwrite.h>

enum { SKIP_DATA_BYTES = 10 };

SideTrack audio_track_of_stream(const AVStream *stream)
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
    };
    av_strlcpy(track.codec, avcodec_get_name(stated->codec_id), sizeof track.codec);
    const AVDictionaryEntry *language = av_dict_get(stream->metadata, "language", NULL, 0);
    if (language)
        av_strlcpy(track.language, language->value, sizeof track.language);
    return track;
}

SidePacket audio_packet_of(const AVPacket *packet, int track)
{
    SidePacket audio = {.track = track,
                        .pts = packet->pts != AV_NOPTS_VALUE ? packet->pts : packet->dts,
                        .duration = FFMAX(packet->duration, 0),
                        .data = {packet->data, (size_t)packet->size, false}};
    size_t size = 0;
    const uint8_t *skip = av_packet_get_side_data(packet, AV_PKT_DATA_SKIP_SAMPLES, &size);
    if (size >= SKIP_DATA_BYTES) {
        audio.skip_start = AV_RL32(skip);
        audio.skip_end = AV_RL32(skip + 4);
    }
    return audio;
}

static enum AVCodecID codec_of(const SideTrack *track)
{
    const AVCodecDescriptor *codec = avcodec_descriptor_get_by_name(track->codec);
    return codec && codec->type == AVMEDIA_TYPE_AUDIO ? codec->id : AV_CODEC_ID_NONE;
}

AVStream *audio_track_add(const SideTrack *track, AVFormatContext *muxer)
{
    AVStream *stream = avformat_new_stream(muxer, NULL);
    if (!stream ||
        (track->language[0] && av_dict_set(&stream->metadata, "language", track->language, 0) < 0))
        return NULL;
    stream->time_base = rational_of(track->time_base);
    AVCodecParameters *stated = stream->codecpar;
    stated->codec_type = AVMEDIA_TYPE_AUDIO;
    stated->codec_id = codec_of(track);
    stated->sample_rate = track->sample_rate;
    stated->bits_per_coded_sample = stated->bits_per_raw_sample = track->bits_per_sample;
    stated->block_align = track->block_align;
    stated->frame_size = track->frame_size;
    stated->initial_padding = track->initial_padding;
    stated->seek_preroll = track->seek_preroll;
    stated->bit_rate = track->bit_rate;
    if (av_popcount64(track->channel_mask) != track->channels ||
        av_channel_layout_from_mask(&stated->ch_layout, track->channel_mask) < 0)
        av_channel_layout_default(&stated->ch_layout, track->channels);
    if (track->setup.left == 0)
        return stream;
    if (track->setup.left > INT_MAX / 2 ||
        !(stated->extradata = av_mallocz(track->setup.left + AV_INPUT_BUFFER_PADDING_SIZE)))
        return NULL;
    memcpy(stated->extradata, track->setup.data, track->setup.left);
    stated->extradata_size = (int)track->setup.left;
    return stream;
}

/* Most muxers say what they refuse only when asked to write a header. */
static bool header_can_be_written(const SideTrack *track, const AVOutputFormat *format)
{
    AVFormatContext *trial = NULL;
    if (avformat_alloc_output_context2(&trial, format, NULL, NULL) < 0)
        return false;
    const bool written = avio_open_dyn_buf(&trial->pb) >= 0 && audio_track_add(track, trial) &&
                         avformat_write_header(trial, NULL) >= 0;
    AVIOContext *buffer = trial->pb;
    avformat_free_context(trial);
    uint8_t *bytes = NULL;
    if (buffer)
        avio_close_dyn_buf(buffer, &bytes);
    av_free(bytes);
    return written;
}

bool audio_track_fits(const SideTrack *track, const AVOutputFormat *format)
{
    const enum AVCodecID codec = codec_of(track);
    if (codec == AV_CODEC_ID_NONE || format->audio_codec == AV_CODEC_ID_NONE)
        return false;
    /* This one takes anything, as private data that no player reads. */
    if (strcmp(format->name, "mpegts") == 0)
        return av_match_name(track->codec, "aac,aac_latm,mp2,mp3,ac3,eac3,dts,truehd,opus");
    return header_can_be_written(track, format);
}

bool audio_packet_to_libav(const SidePacket *audio, AVPacket *packet)
{
    if (audio->data.left > INT_MAX / 2 || av_new_packet(packet, (int)audio->data.left) < 0)
        return false;
    memcpy(packet->data, audio->data.data, audio->data.left);
    packet->pts = packet->dts = audio->pts;
    packet->duration = audio->duration;
    packet->flags = AV_PKT_FLAG_KEY;
    if (audio->skip_start == 0 && audio->skip_end == 0)
        return true;
    uint8_t *skip = av_packet_new_side_data(packet, AV_PKT_DATA_SKIP_SAMPLES, SKIP_DATA_BYTES);
    if (skip) {
        AV_WL32(skip, audio->skip_start);
        AV_WL32(skip + 4, audio->skip_end);
    }
    return skip != NULL;
}
