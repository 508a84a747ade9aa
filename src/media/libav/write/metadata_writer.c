#include "media/libav/write/metadata_writer.h"

#include <libavutil/avstring.h>

#include "base/arithmetic.h"
#include "base/notice.h"
#include "media/libav/projection.h"

#define QUICKTIME "mp4,mov,ipod"
#define QUICKTIME_KEYS                                                                             \
    "title,artist,album,date,comment,genre,copyright,keywords,location,creation_time,timecode"
#define ITUNES_KEYS                                                                                \
    "album_artist,composer,grouping,lyrics,description,synopsis,show,episode_id,network,episode_"  \
    "sort,season_number,media_type,hd_video,track,disc"

bool metadata_write_track(const Muxer *muxer, AVStream *stream, ByteReader tags, unsigned flags)
{
    /* libav writes each role of MP4 only for the whole of its pair of flags. */
    stream->disposition =
        (int)(flags & ~(AV_DISPOSITION_ATTACHED_PIC | AV_DISPOSITION_TIMED_THUMBNAILS));
    if (muxer_is(muxer, "mp4") && flags & AV_DISPOSITION_HEARING_IMPAIRED)
        stream->disposition |= AV_DISPOSITION_CAPTIONS;
    if (muxer_is(muxer, "mp4") && flags & AV_DISPOSITION_VISUAL_IMPAIRED)
        stream->disposition |= AV_DISPOSITION_DESCRIPTIONS;
    /* Players show an MP4 track's handler as its title. */
    const char *title = muxer_is(muxer, QUICKTIME) ? tag_value(tags, "title") : NULL;
    return libav_add_tags(&stream->metadata, tags) &&
           (!title || av_dict_set(&stream->metadata, "handler_name", title, 0) >= 0);
}

/* QuickTime has a short list of its own, which libav knows by only one of each language's codes. */
static const char *quicktime_language(const char *language)
{
    static const char *const twins[][2] = {
        {"deu", "ger"}, {"fre", "fra"}, {"nld", "dut"}, {"swe", "sve"}, {"ell", "gre"},
        {"isl", "ice"}, {"zho", "chi"}, {"rum", "ron"}, {"cze", "ces"}, {"slo", "slk"}};
    for (int i = 0; i < COUNT_OF(twins); i++)
        if (av_match_name(language, twins[i][0]) || av_match_name(language, twins[i][1]))
            return twins[i][1];
    return av_match_name(language,
                         "und,eng,ita,spa,dan,por,nor,heb,jpn,ara,fin,tur,urd,hin,tha,kor,lit,pol,"
                         "hun,est,lav,rus,slv,bul,ukr,bel,ben,tam,vie,ind,cat")
               ? language
               : NULL;
}

bool metadata_write_language(const Muxer *muxer, AVStream *stream, const char *language,
                             Capacity *capacity)
{
    if (!*language)
        return true;
    const char *code = muxer_is(muxer, "mov") ? quicktime_language(language) : language;
    if (!code)
        capacity->track_tags = "title";
    return av_dict_set(&stream->metadata, "language", code ? code : language, 0) >= 0;
}

/* MP4 has a fixed list of tags, which every player shows, or else one that takes any key. */
static bool needs_free_keys(const Muxer *muxer)
{
    ByteReader tags = muxer->context->info.metadata.tags;
    for (Tag tag; tag_next(&tags, &tag);) {
        const bool listed =
            av_match_name(tag.key, QUICKTIME_KEYS) ||
            av_match_name(tag.key, muxer_is(muxer, "mov") ? "make,model" : ITUNES_KEYS);
        if (!listed || (av_match_name(tag.key, "location") && !strchr("+-", *tag.value)))
            return true;
    }
    return false;
}

static bool add_chapter(AVFormatContext *format, const Chapter *chapter)
{
    AVChapter *added = av_mallocz(sizeof *added);
    if (!added ||
        av_dynarray_add_nofree(&format->chapters, (int *)&format->nb_chapters, added) < 0) {
        av_free(added);
        return false;
    }
    *added = (AVChapter){
        format->nb_chapters, {1, NANOSECONDS}, .start = chapter->start, .end = chapter->end};
    return libav_add_tags(&added->metadata, chapter->tags);
}

static bool add_chapters(const Muxer *muxer)
{
    ByteReader chapters = muxer->context->info.metadata.chapters;
    for (Chapter chapter; muxer->traits->capacity.chapters && chapter_next(&chapters, &chapter);)
        if (!add_chapter(muxer->format, &chapter))
            return false;
    return true;
}

static bool chapters_come_last(const Muxer *muxer)
{
    return muxer->context->info.chapters_pending && muxer->is_seekable &&
           muxer_is(muxer, QUICKTIME ",matroska,webm");
}

static enum AVCodecID cover_codec(const Attachment *cover)
{
    const char *type = tag_value(cover->tags, "mimetype");
    return av_match_name(type, "image/jpeg")                 ? AV_CODEC_ID_MJPEG
           : av_match_name(type, "image/png")                ? AV_CODEC_ID_PNG
           : av_match_name(type, "image/x-ms-bmp,image/bmp") ? AV_CODEC_ID_BMP
                                                             : AV_CODEC_ID_NONE;
}

static bool attach_file(AVFormatContext *format, const Attachment *attachment)
{
    const AttachmentNames *names = &attachment_names[attachment->kind];
    const char *name = names->file_name                             ? names->file_name
                       : attachment->kind != ATTACHMENT_COVER       ? "attachment"
                       : cover_codec(attachment) == AV_CODEC_ID_PNG ? "cover.png"
                                                                    : "cover.jpg";
    AVStream *stream = avformat_new_stream(format, NULL);
    if (!stream)
        return false;
    stream->codecpar->codec_type = AVMEDIA_TYPE_ATTACHMENT;
    return av_dict_set(&stream->metadata, "filename", name, 0) >= 0 &&
           av_dict_set(&stream->metadata, "mimetype",
                       names->media_type ? names->media_type : "application/octet-stream",
                       0) >= 0 &&
           libav_add_tags(&stream->metadata, attachment->tags) &&
           libav_set_setup(stream->codecpar, attachment->data);
}

/* The picture waits in the stream until the header is written. */
static bool attach_cover(AVFormatContext *format, const Attachment *cover)
{
    AVStream *stream = avformat_new_stream(format, NULL);
    if (!stream)
        return false;
    stream->codecpar->codec_type = AVMEDIA_TYPE_VIDEO;
    stream->codecpar->codec_id = cover_codec(cover);
    stream->codecpar->width = FFMAX(cover->width, 1);
    stream->codecpar->height = FFMAX(cover->height, 1);
    stream->disposition = AV_DISPOSITION_ATTACHED_PIC;
    return libav_fill_packet(&stream->attached_pic, cover->data);
}

static bool attach(Muxer *muxer, const Attachment *attachment, Capacity *capacity)
{
    AVFormatContext *format = muxer->format;
    if (KIND_BIT(attachment->kind) & (KIND_BIT(ATTACHMENT_SPHERE) | KIND_BIT(ATTACHMENT_STEREO))) {
        format->strict_std_compliance = FF_COMPLIANCE_UNOFFICIAL;
        return true;
    }
    if (muxer_is(muxer, "matroska"))
        return attachment->data.left == 0 || attach_file(format, attachment);
    if (attachment->kind == ATTACHMENT_ICC)
        return libav_add_stream_data(format->streams[0], AV_PKT_DATA_ICC_PROFILE,
                                     attachment->data.data, attachment->data.left) &&
               av_dict_set(&muxer->options, "movflags", "+write_colr+prefer_icc", AV_DICT_APPEND) >=
                   0;
    if (cover_codec(attachment) != AV_CODEC_ID_NONE)
        return attach_cover(format, attachment);
    capacity->attachments &= ~KIND_BIT(ATTACHMENT_COVER);
    return true;
}

bool metadata_write_before_header(Muxer *muxer, Capacity *capacity, Error *error)
{
    const Metadata *metadata = &muxer->context->info.metadata;
    AVStream *video = muxer->format->streams[0];
    bool done = libav_add_tags(&muxer->format->metadata, metadata->tags) &&
                metadata_write_track(muxer, video, metadata->video_tags, metadata->video_flags) &&
                projection_write(metadata->attachments, video) &&
                (chapters_come_last(muxer) || add_chapters(muxer));
    if (done && muxer_is(muxer, QUICKTIME) && needs_free_keys(muxer)) {
        done = av_dict_set(&muxer->options, "movflags", "+use_metadata_tags", AV_DICT_APPEND) >= 0;
        capacity->attachments &= ~KIND_BIT(ATTACHMENT_COVER);
    }
    ByteReader attachments = metadata->attachments;
    for (Attachment attachment; done && attachment_next(&attachments, &attachment);)
        done = !(capacity->attachments & KIND_BIT(attachment.kind)) ||
               attach(muxer, &attachment, capacity);
    return done || fail_memory(error);
}

bool metadata_write_after_header(Muxer *muxer, Error *error)
{
    AVFormatContext *format = muxer->format;
    /* MP4 has taken it into its header by now, and would store it as a tag too. */
    if (muxer_is(muxer, QUICKTIME))
        av_dict_set(&format->metadata, "creation_time", NULL, 0);
    for (unsigned i = 0; i < format->nb_streams; i++) {
        AVPacket *cover = &format->streams[i]->attached_pic;
        if (cover->size == 0)
            continue;
        cover->stream_index = (int)i;
        cover->pts = cover->dts = 0;
        const int status = av_interleaved_write_frame(format, cover);
        if (status < 0)
            return fail_libav(error, status, "cannot write the cover");
    }
    return true;
}

static unsigned count_chapters(ByteReader chapters)
{
    unsigned count = 0;
    for (Chapter chapter; chapter_next(&chapters, &chapter);)
        count++;
    return count;
}

bool metadata_write_before_trailer(Muxer *muxer, Error *error)
{
    const SinkContext *context = muxer->context;
    if (chapters_come_last(muxer))
        return add_chapters(muxer) || fail_memory(error);
    if (muxer->traits->capacity.chapters &&
        count_chapters(context->info.metadata.chapters) > muxer->format->nb_chapters)
        notice_warn("%s: only the first part's chapters are kept; a .mkv or .mp4 file holds all",
                    context->name);
    return true;
}
