#include "media/libav/read/demuxer.h"

#include <errno.h>
#include <inttypes.h>
#include <libavutil/avstring.h>

#include "base/notice.h"
#include "base/word_list.h"
#include "media/image_metadata.h"
#include "media/libav/read/metadata_reader.h"
#include "media/libav/side_track.h"

enum { MOST_ERRORS_IN_A_ROW = 64, MOST_PACKETS_AHEAD = 1024 };
/* In seconds, how far behind the video a packet may be stored. */
enum { LONGEST_AUDIO_LAG = 10, LONGEST_CUE_LAG = 3 };

/* Not every container marks cover art as such, so a codec for pictures comes second. */
static int video_rank(const AVStream *stream)
{
    if (stream->codecpar->codec_type != AVMEDIA_TYPE_VIDEO ||
        stream->disposition & AV_DISPOSITION_ATTACHED_PIC)
        return 0;
    const bool pictures =
        av_match_name(avcodec_get_name(stream->codecpar->codec_id), "mjpeg,png,bmp,gif,webp");
    return 1 + (pictures ? 0 : 2) + (stream->disposition & AV_DISPOSITION_DEFAULT ? 1 : 0);
}

static bool is_usable(const AVCodecParameters *stated)
{
    if (stated->codec_type == AVMEDIA_TYPE_AUDIO &&
        (stated->sample_rate <= 0 || stated->ch_layout.nb_channels <= 0))
        return false;
    return stated->codec_id != AV_CODEC_ID_NONE && stated->codec_type != AVMEDIA_TYPE_VIDEO &&
           stated->codec_type != AVMEDIA_TYPE_UNKNOWN;
}

/* Whether the user would miss the stream. A broadcast's programme guide is not part of the clip. */
static bool is_wanted(const Demuxer *demuxer, const AVStream *stream)
{
    const AVCodecParameters *stated = stream->codecpar;
    if (stream == demuxer->video || metadata_is_stream(stream) ||
        stated->codec_id == AV_CODEC_ID_EPG)
        return false;
    return stated->codec_type == AVMEDIA_TYPE_VIDEO ||
           source_settings_want_track(&demuxer->context->settings,
                                      side_track_of_stream(stream).kind);
}

static const char *kind_name(const AVStream *stream)
{
    const char *name = av_get_media_type_string(stream->codecpar->codec_type);
    return name ? name : "unknown";
}

/* Probing also looks at the end of a transport stream, and finds streams that start in mid-file. */
static bool is_late(const Demuxer *demuxer, const AVStream *stream)
{
    return stream->index >= (int)demuxer->streams_known;
}

/* A broadcast may move its sound to a new stream. Nothing is lost, but a player falls silent. */
static void warn_of_late_audio(const Demuxer *demuxer, const AVStream *stream)
{
    const SourceContext *context = demuxer->context;
    if (is_late(demuxer, stream) && stream->codecpar->codec_type == AVMEDIA_TYPE_AUDIO &&
        stream_count_tracks(&context->info, TRACK_AUDIO) > 1 && !context->settings.silent)
        notice_warn("%s: audio stream %d starts later in the file, and becomes a track of its own; "
                    "if the sound has moved there, choose that track when playing",
                    context->name, stream->index);
}

static bool pick_tracks(Demuxer *demuxer, Error *error)
{
    SourceContext *context = demuxer->context;
    const AVFormatContext *format = demuxer->container.format;
    const unsigned announced = demuxer->container.announced;
    demuxer->streams_known = announced > 0 && strcmp(format->iformat->name, "mpegts") == 0
                                 ? announced
                                 : format->nb_streams;
    WordList unread = {0};
    for (unsigned i = 0; i < format->nb_streams; i++) {
        AVStream *stream = format->streams[i];
        const int count = context->info.track_count;
        const bool wanted = is_wanted(demuxer, stream);
        if (wanted && is_usable(stream->codecpar) && count < STREAM_MOST_TRACKS) {
            if (!track_reader_open(&demuxer->tracks[count], context, format, stream, error))
                return false;
            warn_of_late_audio(demuxer, stream);
        } else if (stream != demuxer->video && !is_late(demuxer, stream)) {
            stream->discard = AVDISCARD_ALL;
            if (wanted)
                word_list_add(&unread, "%s stream %u", kind_name(stream), i);
        }
    }
    if (unread.count > 0 && !context->settings.silent)
        notice_warn("%s: %s %s left out, as tsvd reads one video stream and up to %d others of "
                    "known formats; keep this file, or save %s with ffmpeg -map",
                    context->name, word_list_text(&unread, "and"), unread.count == 1 ? "is" : "are",
                    STREAM_MOST_TRACKS, unread.count == 1 ? "it" : "them");
    return true;
}

static int64_t start_of(const AVStream *stream)
{
    return stream_nanoseconds(stream->start_time, ratio_of(stream->time_base));
}

/* Where the video or the sound starts, whether or not that is read. A start just before or after 0
 * comes from an encoder's lead-in, and is left as it is. */
static int64_t find_origin(const Demuxer *demuxer)
{
    const AVFormatContext *format = demuxer->container.format;
    const int64_t video = start_of(demuxer->video);
    int64_t origin = video;
    for (unsigned i = 0; i < format->nb_streams; i++) {
        const AVStream *stream = format->streams[i];
        const bool astray =
            demuxer->clock.may_leap && video - start_of(stream) > LONGEST_AUDIO_LAG * NANOSECONDS;
        if (stream->codecpar->codec_type == AVMEDIA_TYPE_AUDIO &&
            stream->start_time != AV_NOPTS_VALUE && !astray)
            origin = FFMIN(origin, start_of(stream));
    }
    return origin > (demuxer->clock.may_leap ? 0 : NANOSECONDS / 2) ? origin : 0;
}

static void start_clock(Demuxer *demuxer)
{
    const StreamInfo *info = &demuxer->context->info;
    const AVInputFormat *kind = demuxer->container.format->iformat;
    Clock *clock = &demuxer->clock;
    /* In Ogg, a long gap is a picture that stands still. */
    clock->may_leap = kind->flags & AVFMT_TS_DISCONT && strcmp(kind->name, "ogg") != 0;
    clock->origin = find_origin(demuxer);
    clock->period =
        llround(av_clipd(NANOSECONDS / ratio_value(info->frame_rate), 1, 3600.0 * NANOSECONDS));
    clock_add_stream(clock, demuxer->video->time_base, true);
    for (int i = 0; i < info->track_count; i++)
        clock_add_stream(clock, rational_of(info->tracks[i].time_base),
                         info->tracks[i].kind == TRACK_AUDIO);
}

/* A broadcast may move its picture or sound to a new stream, which libav takes for another one. */
static void note_new_stream(Demuxer *demuxer, const AVPacket *packet)
{
    const SourceContext *context = demuxer->context;
    AVStream *stream = demuxer->container.format->streams[packet->stream_index];
    if (!is_late(demuxer, stream) || stream->discard == AVDISCARD_ALL)
        return;
    stream->discard = AVDISCARD_ALL;
    if (is_wanted(demuxer, stream) && !context->settings.silent)
        notice_warn("%s: a new %s stream starts after %.1f s, and is left out; to keep it, cut the "
                    "file at byte %" PRId64 " and give both parts to tsvd concat",
                    context->name, kind_name(stream), (double)demuxer->clock.now / NANOSECONDS,
                    FFMAX(packet->pos, 0));
}

/* Takes the packet. */
static bool route(Demuxer *demuxer, AVPacket *packet, Error *error)
{
    if (packet->stream_index == demuxer->video->index) {
        if (packet->pts != AV_NOPTS_VALUE)
            demuxer->picture_seconds = (double)packet->pts * av_q2d(demuxer->video->time_base);
        demuxer->context->may_lack_frames |= packet->flags & AV_PKT_FLAG_CORRUPT;
        packet->stream_index = CLOCK_VIDEO;
        return clock_push(&demuxer->clock, packet, error);
    }
    for (int track = 0; track < demuxer->context->info.track_count; track++)
        if (demuxer->tracks[track].stream->index == packet->stream_index) {
            track_reader_mend_time(&demuxer->tracks[track], packet, demuxer->picture_seconds);
            packet->stream_index = CLOCK_VIDEO + 1 + track;
            return clock_push(&demuxer->clock, packet, error);
        }
    note_new_stream(demuxer, packet);
    av_packet_free(&packet);
    return true;
}

/* Reads one packet into the clock. Damage ends the stream once the demuxer cannot get past it;
 * only a failing machine is an error. */
static bool advance(Demuxer *demuxer, Error *error)
{
    SourceContext *context = demuxer->context;
    AVPacket *packet = av_packet_alloc();
    int status = packet ? AVERROR(EAGAIN) : AVERROR(ENOMEM);
    for (int tries = 0; status < 0 && status != AVERROR_EOF && status != AVERROR(ENOMEM) &&
                        tries <= MOST_ERRORS_IN_A_ROW;
         tries++) {
        context->lost_data |= status != AVERROR(EAGAIN);
        status = av_read_frame(demuxer->container.format, packet);
    }
    context->lost_data |=
        demuxer->container.complaint.raised ||
        (status >= 0 && packet->flags & AV_PKT_FLAG_CORRUPT && !demuxer->clock.may_leap);
    if (status >= 0)
        return route(demuxer, packet, error);
    av_packet_free(&packet);
    demuxer->exhausted = true;
    if (context->input.file && ferror(context->input.file))
        return fail(error, "cannot read: %s", strerror(EIO));
    return status == AVERROR(ENOMEM) ? fail_memory(error) : clock_finish(&demuxer->clock, error);
}

/* Reads ahead to the first packet of a track that only its packets describe. */
static bool describe_track(Demuxer *demuxer, int track, Error *error)
{
    const PacketList *ready = &demuxer->clock.ready;
    for (size_t seen = 0; seen < MOST_PACKETS_AHEAD; seen++) {
        while (seen == ready->count && !demuxer->exhausted)
            if (!advance(demuxer, error))
                return false;
        if (seen == ready->count)
            break;
        if (ready->packets[seen]->stream_index == CLOCK_VIDEO + 1 + track)
            return track_reader_describe(&demuxer->tracks[track], ready->packets[seen], error);
    }
    return true;
}

bool demuxer_open(Demuxer *demuxer, SourceContext *context, Error *error)
{
    demuxer->context = context;
    if (!input_container_open(&demuxer->container, context, error))
        return false;
    AVFormatContext *format = demuxer->container.format;
    for (unsigned i = 0; i < format->nb_streams; i++)
        if (video_rank(format->streams[i]) > (demuxer->video ? video_rank(demuxer->video) : 0))
            demuxer->video = format->streams[i];
    if (!demuxer->video)
        return fail(error, "there is no video in it");
    demuxer->holds_images =
        strstr(format->iformat->name, "_pipe") || av_match_name(format->iformat->name, "image2");
    const AVRational rate = av_guess_frame_rate(format, demuxer->video, NULL);
    context->info.frame_rate = rate.num > 0 && rate.den > 0 ? ratio_of(rate) : (Ratio){25, 1};
    context->info.time_base = ratio_of(demuxer->video->time_base);
    if (!pick_tracks(demuxer, error))
        return false;
    start_clock(demuxer);
    for (int track = 0; track < context->info.track_count; track++)
        if (track_reader_needs_packet(&demuxer->tracks[track]) &&
            !describe_track(demuxer, track, error))
            return false;
    return true;
}

static bool same_image_metadata(const AVPacket *a, const AVPacket *b)
{
    MetadataStore first = {0}, second = {0};
    image_metadata_read(&first, bytes_at(a->data, (size_t)a->size), false);
    image_metadata_read(&second, bytes_at(b->data, (size_t)b->size), false);
    const bool same = second.attachments.size == 0 ||
                      bytes_equal(bytes_view(&first.attachments), bytes_view(&second.attachments));
    metadata_store_free(&first);
    metadata_store_free(&second);
    return same;
}

static bool note_image(Demuxer *demuxer, const AVPacket *packet, Error *error)
{
    const SourceSettings *settings = &demuxer->context->settings;
    if (!demuxer->first_image)
        return (demuxer->first_image = av_packet_clone(packet)) || fail_memory(error);
    if (demuxer->warned_of_images || settings->silent || settings->pictures_only ||
        settings->no_metadata || same_image_metadata(demuxer->first_image, packet))
        return true;
    notice_warn("%s: each image has metadata of its own, and only the first one's is kept; keep "
                "the images, or copy it with exiftool -tagsFromFile",
                demuxer->context->name);
    demuxer->warned_of_images = true;
    return true;
}

static bool end_tracks(Demuxer *demuxer, Error *error)
{
    for (int track = 0; track < demuxer->context->info.track_count; track++)
        if (!track_reader_push(&demuxer->tracks[track], NULL, error))
            return false;
    return true;
}

bool demuxer_read(Demuxer *demuxer, AVPacket **packet, Error *error)
{
    for (bool done = true; done; av_packet_free(packet)) {
        *packet = clock_take(&demuxer->clock);
        if (!*packet && demuxer->exhausted)
            return end_tracks(demuxer, error);
        if (!*packet)
            done = advance(demuxer, error);
        else if ((*packet)->stream_index != CLOCK_VIDEO)
            done = track_reader_push(&demuxer->tracks[(*packet)->stream_index - CLOCK_VIDEO - 1],
                                     *packet, error);
        /* An empty packet would tell the decoder that the stream has ended. */
        else if ((*packet)->size > 0 &&
                 (!demuxer->holds_images || (done = note_image(demuxer, *packet, error))))
            return true;
    }
    return false;
}

/* `ahead` is how far the video is read beyond `pts`, in seconds. A track may have ended, and a
 * pipe may never; cues come seldom, so the next one is not waited for. */
static bool tracks_have_reached(const Demuxer *demuxer, int64_t pts, double ahead)
{
    const SourceContext *context = demuxer->context;
    for (int track = 0; track < context->info.track_count; track++) {
        const bool is_audio = context->info.tracks[track].kind == TRACK_AUDIO;
        const bool overdue = is_audio ? context->input.is_pipe && ahead > LONGEST_AUDIO_LAG
                                      : ahead > LONGEST_CUE_LAG;
        if (!overdue && !track_reader_has_reached(&demuxer->tracks[track], pts))
            return false;
    }
    return true;
}

bool demuxer_finish_tracks(Demuxer *demuxer, int64_t pts, Error *error)
{
    SourceContext *context = demuxer->context;
    for (double ahead = 0; !tracks_have_reached(demuxer, pts, ahead);) {
        AVPacket *packet;
        if (!demuxer_read(demuxer, &packet, error))
            return false;
        if (!packet)
            break;
        if (packet->dts != AV_NOPTS_VALUE)
            ahead = ((double)packet->dts - (double)pts) * av_q2d(demuxer->video->time_base);
        av_packet_free(&packet);
        packet_queue_cut_after(&context->packets, &context->info, pts);
    }
    return true;
}

void demuxer_close(Demuxer *demuxer)
{
    for (int track = 0; track < STREAM_MOST_TRACKS; track++)
        track_reader_close(&demuxer->tracks[track]);
    clock_clear(&demuxer->clock);
    av_packet_free(&demuxer->first_image);
    input_container_close(&demuxer->container);
}
