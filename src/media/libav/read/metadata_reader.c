#include "media/libav/read/metadata_reader.h"

#include <libavutil/avstring.h>

#include "base/arithmetic.h"
#include "media/libav/projection.h"

enum { LONGEST_KEY = 255, LANGUAGE_SUFFIX = 4 };

static bool describes_storage(const char *key, const char *value)
{
    static const char *const prefixes[] = {"duration",       "bps",
                                           "number_of_",     "_statistics_",
                                           "id3v2_priv.",    "operational_pattern",
                                           "product_",       "toolkit_version",
                                           "generation_uid", "application_platform"};
    for (int i = 0; i < COUNT_OF(prefixes); i++)
        if (av_stristart(key, prefixes[i], NULL))
            return true;
    if (av_match_name(key, "software,writer,creator"))
        return av_stristart(value, "lav", NULL);
    if (av_match_name(key, "handler_name"))
        return av_match_name(value, "VideoHandler,SoundHandler,SubtitleHandler,DataHandler");
    return av_match_name(
        key, "encoder,major_brand,minor_version,compatible_brands,vendor_id,rotate,alpha_mode,"
             "stereo_mode,variant_bitrate,source_id,filesize,IsVBR,WMFSDKVersion,WMFSDKNeeded,"
             "DeviceConformanceTemplate,AspectRatioX,AspectRatioY,gamma");
}

/* MP4 gives a tag a second time with its language, as in location-eng. */
static bool repeats_another(const AVDictionary *all, const char *key, const char *value)
{
    const size_t length = strlen(key);
    if (length <= LANGUAGE_SUFFIX || key[length - LANGUAGE_SUFFIX] != '-')
        return false;
    char plain[LONGEST_KEY + 1];
    av_strlcpy(plain, key, length - LANGUAGE_SUFFIX + 1);
    const AVDictionaryEntry *other = av_dict_get(all, plain, NULL, 0);
    return other && strcmp(other->value, value) == 0;
}

/* Matroska stores keys in capitals, and Apple's programs know theirs only as they spell them. */
static void restore_case(char *key)
{
    for (char *letter = key; *letter; letter++)
        *letter = (char)av_tolower(*letter);
    char *standard = strstr(key, ".iso6709");
    for (int i = 1; standard && i <= 3; i++)
        standard[i] = (char)av_toupper(standard[i]);
}

static void copy_tags(Bytes *tags, const AVDictionary *all, bool capitals, const char *others)
{
    for (const AVDictionaryEntry *tag = NULL;
         (tag = av_dict_get(all, "", tag, AV_DICT_IGNORE_SUFFIX));) {
        char key[LONGEST_KEY + 1];
        av_strlcpy(key, tag->key, sizeof key);
        if (capitals)
            restore_case(key);
        if (*key && *tag->value && !describes_storage(key, tag->value) &&
            !repeats_another(all, key, tag->value) && !av_match_name(key, others) &&
            !(av_match_name(key, "language") && strcmp(tag->value, "und") == 0))
            tag_put(tags, key, tag->value);
    }
}

static bool is_matroska(const AVFormatContext *format)
{
    return av_match_name("matroska", format->iformat->name);
}

/* We store a track's title as the name of its MP4 handler. Other writers name themselves there. */
static const char *title_in_handler(const AVFormatContext *format, const AVStream *stream)
{
    const AVDictionaryEntry *version = av_dict_get(format->metadata, "minor_version", NULL, 0);
    const AVDictionaryEntry *handler = av_dict_get(stream->metadata, "handler_name", NULL, 0);
    const bool is_ours = version && strcmp(version->value, "512") == 0 &&
                         !av_dict_get(format->metadata, "encoder", NULL, 0);
    return is_ours && handler && !av_stristr(handler->value, "handle") &&
                   !av_stristr(handler->value, "media")
               ? handler->value
               : NULL;
}

/* A track's language has a field of its own, and the clip has one date and one timecode. */
void metadata_read_tags(Bytes *tags, const AVFormatContext *format, const AVStream *stream)
{
    const bool is_video = stream && stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO;
    const char *title = stream && !av_dict_get(stream->metadata, "title", NULL, 0)
                            ? title_in_handler(format, stream)
                            : NULL;
    char others[64] = "";
    if (stream)
        snprintf(others, sizeof others, "creation_time,timecode%s%s", is_video ? "" : ",language",
                 title ? ",handler_name" : "");
    if (title)
        tag_put(tags, "title", title);
    copy_tags(tags, stream ? stream->metadata : format->metadata, is_matroska(format), others);
}

static void raise_to_file(Bytes *tags, const AVFormatContext *format, const char *key)
{
    for (unsigned i = 0; i < format->nb_streams && !tag_value(bytes_view(tags), key); i++) {
        const AVDictionaryEntry *tag = av_dict_get(format->streams[i]->metadata, key, NULL, 0);
        if (tag)
            tag_put(tags, key, tag->value);
    }
}

static bool is_attached(const AVStream *stream)
{
    return stream->codecpar->codec_type == AVMEDIA_TYPE_ATTACHMENT ||
           stream->disposition & AV_DISPOSITION_ATTACHED_PIC;
}

/* QuickTime keeps its timecode and the titles of its chapters in tracks. */
bool metadata_is_stream(const AVStream *stream)
{
    const uint32_t fourcc = stream->codecpar->codec_tag;
    return is_attached(stream) ||
           (stream->codecpar->codec_type == AVMEDIA_TYPE_DATA &&
            (fourcc == MKTAG('t', 'm', 'c', 'd') || fourcc == MKTAG('t', 'e', 'x', 't') ||
             fourcc == MKTAG('t', 'x', '3', 'g')));
}

static AttachmentKind kind_of_file(ByteReader tags)
{
    const char *name = tag_value(tags, "filename");
    for (int kind = 0; name && kind < ATTACHMENT_KINDS; kind++)
        if (attachment_names[kind].file_name && strcmp(attachment_names[kind].file_name, name) == 0)
            return (AttachmentKind)kind;
    return ATTACHMENT_FILE;
}

static void read_attachment(Bytes *attachments, const AVFormatContext *format,
                            const AVStream *stream)
{
    const AVCodecParameters *stated = stream->codecpar;
    const AVCodecDescriptor *codec = avcodec_descriptor_get(stated->codec_id);
    Bytes tags = {0};
    metadata_read_tags(&tags, format, stream);
    if (!tag_value(bytes_view(&tags), "mimetype") && codec && codec->mime_types)
        tag_put(&tags, "mimetype", codec->mime_types[0]);
    const ByteReader view = bytes_view(&tags);
    if (stream->disposition & AV_DISPOSITION_ATTACHED_PIC)
        attachment_put(
            attachments,
            &(Attachment){ATTACHMENT_COVER, stated->width, stated->height, view,
                          bytes_at(stream->attached_pic.data, (size_t)stream->attached_pic.size)});
    else
        attachment_put(
            attachments,
            &(Attachment){kind_of_file(view), .tags = view,
                          .data = bytes_at(stated->extradata, (size_t)stated->extradata_size)});
    bytes_free(&tags);
}

static void read_chapter(Bytes *chapters, const AVFormatContext *format, const AVChapter *chapter,
                         int64_t origin)
{
    Bytes tags = {0};
    copy_tags(&tags, chapter->metadata, is_matroska(format), "");
    const int64_t start = stream_nanoseconds(chapter->start, ratio_of(chapter->time_base)) - origin;
    const int64_t end = stream_nanoseconds(chapter->end, ratio_of(chapter->time_base)) - origin;
    chapter_put(chapters, &(Chapter){MAX(start, 0), end, bytes_view(&tags)});
    bytes_free(&tags);
}

void metadata_read(MetadataStore *store, const AVFormatContext *format, const AVStream *video,
                   int64_t origin)
{
    metadata_read_tags(&store->tags, format, NULL);
    raise_to_file(&store->tags, format, "creation_time");
    raise_to_file(&store->tags, format, "timecode");
    metadata_read_tags(&store->video_tags, format, video);
    store->video_flags = (unsigned)video->disposition & INT_MAX;
    for (unsigned i = 0; i < format->nb_chapters; i++)
        read_chapter(&store->chapters, format, format->chapters[i], origin);
    for (unsigned i = 0; i < format->nb_streams; i++)
        if (is_attached(format->streams[i]))
            read_attachment(&store->attachments, format, format->streams[i]);
    attachment_put_data(&store->attachments, ATTACHMENT_ICC,
                        libav_stream_bytes(video, AV_PKT_DATA_ICC_PROFILE));
    projection_read(&store->attachments, video);
}

void metadata_read_picture(MetadataStore *store, const AVFrame *picture, bool is_image)
{
    const AVFrameSideData *profile = av_frame_get_side_data(picture, AV_FRAME_DATA_ICC_PROFILE);
    if (profile && attachment_data(bytes_view(&store->attachments), ATTACHMENT_ICC).left == 0)
        attachment_put_data(&store->attachments, ATTACHMENT_ICC,
                            bytes_at(profile->data, profile->size));
    /* Where there is Exif, the decoder's tags only spell it out. */
    if (is_image && attachment_data(bytes_view(&store->attachments), ATTACHMENT_EXIF).left == 0)
        copy_tags(&store->tags, picture->metadata, false, "");
}
