#include "media/libav/demuxer.h"

#include <errno.h>
#include <libavutil/avstring.h>

#include "base/limits.h"
#include "base/notice.h"
#include "media/libav/audio_track.h"
#include "media/libav/playlist.h"

enum {
    BOX_HEADER_BYTES = 8, /* a size and a name */
    FILE_BUFFER_BYTES = 1 << 16,
    PIPE_BUFFER_BYTES = 1 << 12, /* a read waits until it is full */
    LONGEST_AUDIO_LAG_SECONDS = 10,
    MOST_ERRORS_IN_A_ROW = 64,
};

static int read_bytes(void *opaque, uint8_t *data, int size)
{
    FILE *file = ((Input *)opaque)->file;
    const size_t count = fread(data, 1, (size_t)size, file);
    return count > 0 ? (int)count : ferror(file) ? AVERROR(EIO) : AVERROR_EOF;
}

static int64_t seek_bytes(void *opaque, int64_t offset, int whence)
{
    Input *input = opaque;
    if (whence & AVSEEK_SIZE)
        return input->bytes;
    return fseeko(input->file, offset, whence & ~AVSEEK_FORCE) == 0 ? ftello(input->file)
                                                                    : AVERROR(errno);
}

/* Most MP4 and QuickTime files do, and cannot be read in one pass. */
static bool has_index_at_end(Input *input)
{
    if (input->head_size < BOX_HEADER_BYTES || memcmp(input->head + 4, "ftyp", 4) != 0)
        return false;
    input_extend_head(input);
    return !memmem(input->head, input->head_size, "moov", 4);
}

static bool has_byte_order_mark(const Input *input)
{
    return input_starts_with(input, "\xef\xbb\xbf", 3) || input_starts_with(input, "\xff\xfe", 2) ||
           input_starts_with(input, "\xfe\xff", 2);
}

static bool attach_input(Demuxer *demuxer, const AVInputFormat **kind, Error *error)
{
    Input *input = &demuxer->context->input;
    if (has_byte_order_mark(input))
        return fail(error, "is text with a byte-order mark; save a playlist as UTF-8 without one");
    if (input->is_pipe && has_index_at_end(input) && !input_make_seekable(input, error))
        return false;
    const int size = input->bytes > 0 ? FILE_BUFFER_BYTES : PIPE_BUFFER_BYTES;
    uint8_t *buffer = av_malloc((size_t)size);
    if (buffer)
        demuxer->io = avio_alloc_context(buffer, size, 0, input, read_bytes, NULL,
                                         input->bytes > 0 ? seek_bytes : NULL);
    if (!demuxer->io) {
        av_free(buffer);
        return fail_memory(error);
    }
    demuxer->format->pb = demuxer->io;
    demuxer->format->flags |= AVFMT_FLAG_CUSTOM_IO;
    /* Of the name, only the extension is a hint: the rest might look like a pattern or a URL. */
    const char *extension = strrchr(input->path, '.');
    char hint[16] = "";
    if (extension && !strpbrk(extension, "/%*?[{:"))
        snprintf(hint, sizeof hint, "x%s", extension);
    /* libav would draw text files as terminal art. */
    if (av_probe_input_buffer2(demuxer->io, kind, hint, NULL, 0, 0) < 0 ||
        av_match_name((*kind)->name, "tty,bin,xbin,adf,idf"))
        return fail(error, "is not a video, an image or an array of a known format");
    return true;
}

static bool open_format(Demuxer *demuxer, Error *error)
{
    const Input *input = &demuxer->context->input;
    const AVInputFormat *kind = input->file ? NULL : av_find_input_format("image2");
    if (!(demuxer->format = avformat_alloc_context()))
        return fail_memory(error);
    demuxer->format->opaque = &demuxer->complaint;
    if (input->file && !attach_input(demuxer, &kind, error))
        return false;
    /* A playlist finds its parts beside this name, and may open nothing but files. */
    char *url = av_asprintf("file:%s", input->path);
    AVDictionary *options = NULL;
    int status = url ? av_dict_set(&options, "protocol_whitelist", "file", 0) : AVERROR(ENOMEM);
    if (status >= 0)
        status = av_dict_set(&options, "pattern_type", input->file ? "none" : "sequence", 0);
    if (status >= 0)
        status = av_dict_set_int(&options, "start_number", input->first_number, 0);
    if (status >= 0)
        status = avformat_open_input(&demuxer->format, url, kind, &options);
    av_dict_free(&options);
    av_free(url);
    if (status < 0)
        libav_set_logged_error(error, status,
                               kind && av_match_name(kind->name, "hls,concat")
                                   ? "a part of the playlist is no readable local file"
                                   : "is cut off, damaged or not a video");
    return status >= 0;
}

static bool check_declared_sizes(const AVFormatContext *format, Error *error)
{
    for (unsigned i = 0; i < format->nb_streams; i++) {
        const AVCodecParameters *stated = format->streams[i]->codecpar;
        const FrameLayout layout = layout_gray(stated->width, stated->height);
        if (stated->width > 0 && stated->height > 0 && !layout_check(&layout, error))
            return false;
    }
    return true;
}

/* Probing decodes, so the limit on pixels holds for it too. */
static bool probe_streams(AVFormatContext *format, Error *error)
{
    const unsigned count = format->nb_streams;
    AVDictionary **options = av_calloc(count + 1, sizeof(AVDictionary *));
    int status = options ? 0 : AVERROR(ENOMEM);
    for (unsigned i = 0; i < count && status >= 0; i++)
        status = av_dict_set_int(&options[i], "max_pixels", LIMIT_FRAME_PIXELS, 0);
    if (status >= 0)
        status = avformat_find_stream_info(format, options);
    for (unsigned i = 0; options && i < count; i++)
        av_dict_free(&options[i]);
    av_free(options);
    /* A stream that could not be described may be one that is not needed. */
    return status != AVERROR(ENOMEM) || fail_memory(error);
}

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

static bool is_wanted_audio(const SourceContext *context, const AVStream *stream)
{
    const AVCodecParameters *stated = stream->codecpar;
    if (context->settings.no_audio || stated->codec_type != AVMEDIA_TYPE_AUDIO)
        return false;
    const bool usable = stated->codec_id != AV_CODEC_ID_NONE && stated->sample_rate > 0 &&
                        stated->ch_layout.nb_channels > 0 &&
                        context->info.track_count < STREAM_MOST_TRACKS;
    if (!usable && !context->settings.silent)
        notice_warn("%s: the audio of stream %d is unreadable or beyond the first %d tracks, and "
                    "is left out",
                    context->name, stream->index, STREAM_MOST_TRACKS);
    return usable;
}

static bool add_audio(Demuxer *demuxer, const AVStream *stream)
{
    StreamInfo *info = &demuxer->context->info;
    const int index = info->track_count++;
    SideTrack *track = &info->tracks[index];
    *track = audio_track_of_stream(stream);
    demuxer->clocks[index].stream_index = stream->index;
    if (track->setup.left == 0)
        return true;
    track->setup.data = demuxer->setups[index] = av_memdup(track->setup.data, track->setup.left);
    return track->setup.data != NULL;
}

static bool pick_streams(Demuxer *demuxer, Error *error)
{
    const AVFormatContext *format = demuxer->format;
    StreamInfo *info = &demuxer->context->info;
    for (unsigned i = 0; i < format->nb_streams; i++)
        if (video_rank(format->streams[i]) > (demuxer->video ? video_rank(demuxer->video) : 0))
            demuxer->video = format->streams[i];
    if (!demuxer->video)
        return fail(error, "there is no video in it");
    info->time_base = ratio_of(demuxer->video->time_base);
    for (unsigned i = 0; i < format->nb_streams; i++) {
        AVStream *stream = format->streams[i];
        if (is_wanted_audio(demuxer->context, stream)) {
            if (!add_audio(demuxer, stream))
                return fail_memory(error);
        } else if (stream != demuxer->video) {
            stream->discard = AVDISCARD_ALL;
        }
    }
    return true;
}

bool demuxer_open(Demuxer *demuxer, SourceContext *context, Error *error)
{
    libav_start();
    demuxer->context = context;
    demuxer->audio_end = INT64_MAX;
    if (!open_format(demuxer, error))
        return false;
    demuxer->complaint.raised = false;
    if (context->input.stranded > 0 && !context->settings.silent)
        notice_warn("%s: image %d is missing, so %d more after it cannot be read", context->name,
                    context->input.end_number, context->input.stranded);
    if (!context->input.is_pipe &&
        !playlist_protect_parts(context->input.path, demuxer->format->iformat->name, error))
        return false;
    return check_declared_sizes(demuxer->format, error) && probe_streams(demuxer->format, error) &&
           check_declared_sizes(demuxer->format, error) && pick_streams(demuxer, error);
}

static bool queue_audio(Demuxer *demuxer, const AVPacket *packet, Error *error)
{
    SourceContext *context = demuxer->context;
    int track = 0;
    while (track < context->info.track_count &&
           demuxer->clocks[track].stream_index != packet->stream_index)
        track++;
    if (track == context->info.track_count || packet->size == 0)
        return true;
    AudioClock *clock = &demuxer->clocks[track];
    SidePacket audio = audio_packet_of(packet, track);
    audio.pts =
        audio.pts == AV_NOPTS_VALUE ? clock->next_pts : av_sat_add64(audio.pts, clock->offset);
    if (clock->started &&
        libav_clock_restarts(clock->last_pts, audio.pts, context->info.tracks[track].time_base)) {
        clock->offset = av_sat_add64(clock->offset, av_sat_sub64(clock->next_pts, audio.pts));
        audio.pts = clock->next_pts;
    }
    /* Matroska often gives none, and MP4 would then cut off the last packet. */
    if (audio.duration == 0 && clock->started)
        audio.duration = av_clip64(av_sat_sub64(audio.pts, clock->last_pts), 0, INT_MAX);
    clock->started = true;
    clock->last_pts = audio.pts;
    clock->next_pts = av_sat_add64(audio.pts, audio.duration);
    if (demuxer->audio_end != INT64_MAX &&
        !stream_packet_precedes(&context->info, &audio, demuxer->audio_end))
        return true;
    return packet_queue_push(&context->packets, &audio, error);
}

/* Damage ends the stream once the demuxer cannot get past it; only a failing machine is an error.
 */
static bool read_any(Demuxer *demuxer, AVPacket *packet, Error *error)
{
    SourceContext *context = demuxer->context;
    int status = av_read_frame(demuxer->format, packet);
    for (int tries = 0; status < 0 && status != AVERROR_EOF && tries < MOST_ERRORS_IN_A_ROW;
         tries++) {
        if (status == AVERROR(ENOMEM))
            return fail_memory(error);
        context->lost_data |= status != AVERROR(EAGAIN);
        status = av_read_frame(demuxer->format, packet);
    }
    if (context->input.file && ferror(context->input.file))
        return fail(error, "cannot read: %s", strerror(EIO));
    context->lost_data |= demuxer->complaint.raised || packet->flags & AV_PKT_FLAG_CORRUPT;
    demuxer->ended = status < 0;
    return true;
}

bool demuxer_read(Demuxer *demuxer, AVPacket **packet, Error *error)
{
    bool done = (*packet = av_packet_alloc()) || fail_memory(error);
    while (done && !demuxer->ended && (done = read_any(demuxer, *packet, error)) &&
           !demuxer->ended) {
        /* An empty packet would tell the decoder that the stream has ended. */
        if ((*packet)->stream_index == demuxer->video->index && (*packet)->size > 0)
            return true;
        done = queue_audio(demuxer, *packet, error);
        av_packet_unref(*packet);
    }
    av_packet_free(packet);
    return done;
}

static bool audio_has_reached(const Demuxer *demuxer, int64_t pts)
{
    const StreamInfo *info = &demuxer->context->info;
    for (int track = 0; track < info->track_count; track++) {
        const SidePacket last = {.track = track, .pts = demuxer->clocks[track].last_pts};
        if (!demuxer->clocks[track].started || stream_packet_precedes(info, &last, pts))
            return false;
    }
    return true;
}

bool demuxer_finish_audio(Demuxer *demuxer, int64_t pts, Error *error)
{
    /* A track may have ended, and a pipe may never. */
    const int64_t patience =
        av_sat_add64(pts, av_rescale_q(LONGEST_AUDIO_LAG_SECONDS, (AVRational){1, 1},
                                       demuxer->video->time_base));
    demuxer->audio_end = pts;
    for (bool waiting = true; waiting && !audio_has_reached(demuxer, pts);) {
        AVPacket *packet;
        if (!demuxer_read(demuxer, &packet, error))
            return false;
        waiting = packet && (!demuxer->context->input.is_pipe || packet->dts < patience);
        av_packet_free(&packet);
    }
    return true;
}

void demuxer_close(Demuxer *demuxer)
{
    for (int track = 0; track < STREAM_MOST_TRACKS; track++)
        av_freep(&demuxer->setups[track]);
    avformat_close_input(&demuxer->format);
    if (demuxer->io)
        av_freep(&demuxer->io->buffer);
    avio_context_free(&demuxer->io);
}
