#include "media/libav/write/formats.h"

#include <libavutil/avstring.h>

#include "media/libav/side_track.h"

#define PCM_LITTLE "pcm_u8,pcm_s16le,pcm_s24le,pcm_s32le,pcm_f32le,pcm_f64le,pcm_alaw,pcm_mulaw"
#define PCM_BIG "pcm_s8,pcm_s16be,pcm_s24be,pcm_s32be,pcm_f32be,pcm_f64be"
#define MPEG_AUDIO "aac,mp2,mp3,ac3,eac3,dts"
#define BITMAPS "dvd_subtitle,dvb_subtitle"
#define MP4_TRACK_TAGS "language,title,handler_name"

enum {
    MATROSKA_FLAGS = AV_DISPOSITION_DEFAULT | AV_DISPOSITION_FORCED | AV_DISPOSITION_COMMENT |
                     AV_DISPOSITION_DUB | AV_DISPOSITION_ORIGINAL |
                     AV_DISPOSITION_HEARING_IMPAIRED | AV_DISPOSITION_VISUAL_IMPAIRED |
                     AV_DISPOSITION_DESCRIPTIONS,
    MP4_FLAGS = (MATROSKA_FLAGS & ~AV_DISPOSITION_ORIGINAL) | AV_DISPOSITION_CAPTIONS,
    NUT_FLAGS = AV_DISPOSITION_DEFAULT | AV_DISPOSITION_DUB | AV_DISPOSITION_ORIGINAL |
                AV_DISPOSITION_COMMENT,
    PROJECTIONS = KIND_BIT(ATTACHMENT_SPHERE) | KIND_BIT(ATTACHMENT_STEREO),
    ICC = KIND_BIT(ATTACHMENT_ICC),
    COVER = KIND_BIT(ATTACHMENT_COVER),
};

/* The last row is for all others. */
static const FormatTraits all_traits[] = {
    {"matroska", NULL, "subrip,ass,webvtt,text,hdmv_pgs_subtitle," BITMAPS, "subrip",
     .capacity = {ANY_KEY, ANY_KEY, MATROSKA_FLAGS, ~0u, .chapters = true, .colour_tags = true}},
    {"webm", "vorbis,opus", "webvtt", "webvtt",
     .capacity = {ANY_KEY, ANY_KEY, AV_DISPOSITION_DEFAULT | AV_DISPOSITION_FORCED, PROJECTIONS,
                  .chapters = true, .colour_tags = true}},
    {"mp4", MPEG_AUDIO ",alac,flac,opus,vorbis,truehd," PCM_LITTLE "," PCM_BIG,
     "mov_text,dvd_subtitle,bin_data", "mov_text",
     .capacity = {ANY_KEY, MP4_TRACK_TAGS, MP4_FLAGS, PROJECTIONS | ICC | COVER, .chapters = true}},
    {"ipod", "aac,alac,ac3", "mov_text", "mov_text",
     .capacity = {ANY_KEY, MP4_TRACK_TAGS, AV_DISPOSITION_DEFAULT, COVER, .chapters = true}},
    {"mov", MPEG_AUDIO ",alac,amr_nb,amr_wb,adpcm_ima_qt," PCM_LITTLE "," PCM_BIG,
     "mov_text,eia_608,bin_data", "mov_text",
     .capacity = {ANY_KEY, MP4_TRACK_TAGS, AV_DISPOSITION_DEFAULT, ICC, .chapters = true}},
    {"avi", MPEG_AUDIO ",wmav1,wmav2,adpcm_ms,adpcm_ima_wav,gsm_ms," PCM_LITTLE,
     .capacity =
         {"title,artist,album,comment,copyright,date,genre,language,track,encoded_by,timecode",
          .track_tags = "title"},
     .counts_samples = true},
    {"nut", .subtitles = "text," BITMAPS, "text", {ANY_KEY, ANY_KEY, NUT_FLAGS, .chapters = true}},
    {"asf,ogg,ogv", .capacity = {.tags = ANY_KEY, .track_tags = "language"}},
    {"flv",
     .capacity = {.tags = "title,artist,album,comment,copyright,date,genre,location,description"}},
    {"mpegts", MPEG_AUDIO ",aac_latm,truehd,opus", "dvb_subtitle,dvb_teletext,klv,timed_id3",
     .capacity = {.track_tags = "language"}},
    {"mpeg,vob,dvd,vcd,svcd", "mp2,mp3,ac3,dts,pcm_s16be,pcm_dvd", .subtitles = "dvd_subtitle"},
    {"mxf,dv", .capacity = {.tags = "timecode"}, .counts_samples = true},
    {0},
};

bool format_is(const AVOutputFormat *format, const char *muxers)
{
    return av_match_name(format->name, muxers);
}

const AVOutputFormat *format_find(const SinkContext *context)
{
    const char *name = context->settings.format;
    const AVOutputFormat *format = name ? av_guess_format(name, NULL, NULL) : NULL;
    if (!format)
        format = av_guess_format(NULL, context->kind, NULL);
    const bool is_video = format && format->video_codec != AV_CODEC_ID_NONE &&
                          !(format->flags & AVFMT_NOFILE) && !format_is(format, "mp3,flac,aiff");
    return is_video ? format : NULL;
}

const FormatTraits *format_traits(const AVOutputFormat *format)
{
    const FormatTraits *row = all_traits;
    while (row->muxers && !format_is(format, row->muxers))
        row++;
    return row;
}

/* Most muxers say what they refuse only when asked to write a header. */
static bool header_can_be_written(const AVOutputFormat *format, const SideTrack *track)
{
    AVFormatContext *trial = NULL;
    if (avformat_alloc_output_context2(&trial, format, NULL, NULL) < 0)
        return false;
    AVStream *stream = avformat_new_stream(trial, NULL);
    if (stream)
        stream->time_base = rational_of(track->time_base);
    const bool written = stream && side_track_to_libav(track, stream->codecpar) &&
                         avio_open_dyn_buf(&trial->pb) >= 0 &&
                         avformat_write_header(trial, NULL) >= 0;
    AVIOContext *buffer = trial->pb;
    avformat_free_context(trial);
    uint8_t *bytes = NULL;
    if (buffer)
        avio_close_dyn_buf(buffer, &bytes);
    av_free(bytes);
    return written;
}

bool format_holds_track(const AVOutputFormat *format, const SideTrack *track)
{
    const FormatTraits *traits = format_traits(format);
    if (side_track_codec(track) == AV_CODEC_ID_NONE)
        return false;
    /* Of the data in MP4, libav writes only GoPro's. */
    if (strcmp(track->codec, "bin_data") == 0 && track->fourcc != MKTAG('g', 'p', 'm', 'd'))
        return false;
    if (track->kind != TRACK_AUDIO)
        return av_match_name(track->codec, traits->subtitles);
    /* These write no header without video. */
    if (format_is(format, "mxf,dv"))
        return strcmp(track->codec, "pcm_s16le") == 0 && track->sample_rate == 48000 &&
               track->channels == 2;
    return format->audio_codec != AV_CODEC_ID_NONE &&
           (!traits->audio || av_match_name(track->codec, traits->audio)) &&
           header_can_be_written(format, track);
}

bool format_surely_labels(const AVOutputFormat *format, const char *codec)
{
    const AVCodec *encoder = avcodec_find_encoder_by_name(codec);
    const char *name = encoder ? avcodec_get_name(encoder->id) : codec;
    /* The first has no labels at all, and whoever asks for it knows that. */
    return format_is(format, "rawvideo") ||
           (format_is(format, "mpegts") && av_match_name(name, "h264,hevc,mpeg2video")) ||
           (format_is(format, "matroska,webm,mp4,mov") &&
            av_match_name(name, "h264,hevc,vp8,vp9,av1,ffv1,prores"));
}
