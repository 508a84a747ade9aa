#include <inttypes.h>
#include <libavutil/avstring.h>
#include <libavutil/parseutils.h>
#include <math.h>

#include "base/arithmetic.h"
#include "base/notice.h"
#include "media/colour_tags.h"
#include "media/image_metadata.h"
#include "media/libav/pixels.h"
#include "media/libav/read/decoder.h"
#include "media/libav/read/metadata_reader.h"
#include "media/picture/convert.h"
#include "media/picture/orientation.h"

enum { LEAST_FRAME_BYTES = 8 }; /* with its share of the container */

typedef struct {
    SourceContext *context;
    Demuxer demuxer;
    Decoder *decoder;
    Orientation orientation;
    /* For frames of another size or format than the first. */
    Converter *converter;
    FrameLayout converter_input;
    bool warned_of_size;
    /* One frame is held back, since it lasts until the next one starts. */
    Frame *held;
    int64_t held_number;
    int64_t longest_duration;
    MetadataStore metadata;
    bool warned_of_side_data;
} LibavSource;

static bool recognises(const Input *input)
{
    (void)input;
    return true;
}

static void close_libav(void *state)
{
    LibavSource *source = state;
    frame_free(source->held);
    metadata_store_free(&source->metadata);
    converter_free(source->converter);
    decoder_close(source->decoder);
    demuxer_close(&source->demuxer);
}

/* An upright frame in the picture's own layout, with no timing yet. */
static Frame *unpack(const LibavSource *source, const AVFrame *picture, Error *error)
{
    FrameLayout layout = layout_gray(picture->width, picture->height);
    if (!layout_check(&layout, error))
        return NULL;
    ColourTags tags = tags_of_frame(picture);
    tags_add_from_stream(&tags, source->demuxer.video);
    AVFrame *recoded = NULL;
    if (!pixels_describe(picture->format, &layout)) {
        if (!(recoded = pixels_recode(picture, pixels_plain_format(picture)))) {
            error_set(error, STATUS_FAILED, "its pixel format, %s, cannot be converted",
                      av_get_pix_fmt_name(picture->format));
            return NULL;
        }
        pixels_describe(recoded->format, &layout);
    }
    tags_apply_to_layout(&tags, &layout);
    Frame *frame = frame_new(&layout);
    if (frame) {
        pixels_unpack(recoded ? recoded : picture, frame);
        frame = orientation_apply(source->orientation, frame,
                                  libav_field_order(picture) != AV_FIELD_PROGRESSIVE);
    }
    av_frame_free(&recoded);
    if (!frame)
        (void)fail_memory(error);
    return frame;
}

/* Takes a frame whose layout differs from the first one's. */
static Frame *conform(LibavSource *source, Frame *frame, Error *error)
{
    const SourceContext *context = source->context;
    const FrameLayout *first = &context->info.layout, *now = &frame->layout;
    if ((now->width != first->width || now->height != first->height) && !source->warned_of_size &&
        !context->settings.silent && source->held_number < context->settings.frames.end) {
        notice_warn("%s: the size changes to %dx%d at frame %" PRId64 "; all is scaled to %dx%d",
                    context->name, now->width, now->height, source->held_number, first->width,
                    first->height);
        source->warned_of_size = true;
    }
    if (!source->converter || !layout_equal(&source->converter_input, now)) {
        converter_free(source->converter);
        source->converter = converter_new(now, first, siting_kept(&context->info), error);
        source->converter_input = *now;
    }
    Frame *converted = source->converter ? converter_run(source->converter, frame, error) : NULL;
    frame_free(frame);
    return converted;
}

static void set_timing(const DecodedPicture *picture, Frame *frame)
{
    frame->pts = picture->pts;
    frame->duration = picture->duration;
    frame->damaged = picture->damaged;
}

/* These belong to the coded pictures, and no new picture can be given them. */
static void warn_of_side_data(LibavSource *source, const AVFrame *picture)
{
    static const struct {
        enum AVFrameSideDataType type;
        const char *words;
    } kinds[] = {
        {AV_FRAME_DATA_A53_CC, "closed captions are left out; ffmpeg -f lavfi -i "
                               "movie=FILE[out+subcc] saves them as subtitles"},
        {AV_FRAME_DATA_DOVI_RPU_BUFFER, "Dolby Vision metadata is left out, and only the picture "
                                        "beneath it is read; keep this file"},
        {AV_FRAME_DATA_DYNAMIC_HDR_PLUS,
         "HDR10+ metadata is left out, which leaves plain HDR10; keep this file"},
    };
    const SourceSettings *settings = &source->context->settings;
    if (source->warned_of_side_data || settings->silent || settings->pictures_only)
        return;
    for (int i = 0; i < COUNT_OF(kinds); i++)
        if (av_frame_get_side_data(picture, kinds[i].type)) {
            notice_warn("%s: its %s", source->context->name, kinds[i].words);
            source->warned_of_side_data = true;
        }
}

/* Replaces the held frame by the next one, or by NULL at the end. */
static bool hold_next(LibavSource *source, Error *error)
{
    DecodedPicture picture;
    source->held = NULL;
    if (!decoder_read(source->decoder, &picture, error))
        return false;
    if (!picture.pixels)
        return true;
    warn_of_side_data(source, picture.pixels);
    Frame *frame = unpack(source, picture.pixels, error);
    if (frame && !layout_equal(&frame->layout, &source->context->info.layout))
        frame = conform(source, frame, error);
    if (frame)
        set_timing(&picture, frame);
    source->held = frame;
    return frame != NULL;
}

static Orientation find_orientation(const AVStream *video, const AVFrame *picture)
{
    const size_t size = 9 * sizeof(int32_t);
    const AVFrameSideData *own = av_frame_get_side_data(picture, AV_FRAME_DATA_DISPLAYMATRIX);
    return orientation_of_matrix(own && own->size >= size
                                     ? (const void *)own->data
                                     : libav_stream_data(video, AV_PKT_DATA_DISPLAYMATRIX, size));
}

static int64_t declared_frames(const Demuxer *demuxer, Ratio rate)
{
    const AVStream *video = demuxer->video;
    const double seconds = video->duration > 0
                               ? (double)video->duration * av_q2d(video->time_base)
                               : (double)demuxer->container.format->duration / AV_TIME_BASE;
    double frames = video->nb_frames > 0 ? (double)video->nb_frames : seconds * rate.num / rate.den;
    /* Where the index lists every frame, it knows better. */
    const int indexed = avformat_index_get_entries_count(video);
    if (indexed > 0 && !demuxer->context->input.is_pipe &&
        av_match_name(demuxer->container.format->iformat->name, "avi"))
        frames = indexed;
    /* A header may say anything, and a count that is far too high would get the job refused. */
    const int64_t bytes = demuxer->context->input.bytes;
    const double most = bytes > 0 ? (double)bytes / LEAST_FRAME_BYTES : LIMIT_FRAMES;
    return frames > 0 && frames <= fmin(most, LIMIT_FRAMES) ? llround(frames) : 0;
}

/* Matroska says only in a tag how long the last frame lasts, and a program that shortened the file
 * may have left that as it was. Ours, which names no version, writes it anew. */
static int64_t last_duration(const LibavSource *source, const Frame *last)
{
    const Demuxer *demuxer = &source->demuxer;
    const AVDictionaryEntry *tag = av_dict_get(demuxer->video->metadata, "DURATION", NULL, 0);
    const AVDictionaryEntry *writer =
        av_dict_get(demuxer->container.format->metadata, "encoder", NULL, 0);
    int64_t microseconds;
    if (!tag || source->context->lost_data || av_parse_time(&microseconds, tag->value, true) < 0)
        return last->duration;
    const double seconds = (double)microseconds / AV_TIME_BASE +
                           (double)demuxer->clock.streams[CLOCK_VIDEO].offset / NANOSECONDS;
    const double duration = round(seconds / av_q2d(demuxer->video->time_base)) - (double)last->pts;
    const double longest =
        writer && strcmp(writer->value, "Lavf") == 0 ? INT_MAX : (double)source->longest_duration;
    return duration >= 1 && duration <= longest ? (int64_t)duration : last->duration;
}

/* For H.264 the stream's order is a guess, so the picture decides where the two disagree. */
static enum AVFieldOrder field_order_of(const AVStream *video, const AVFrame *picture)
{
    const enum AVFieldOrder stated = video->codecpar->field_order, own = libav_field_order(picture);
    const bool trusted =
        stated > AV_FIELD_PROGRESSIVE && video->codecpar->codec_id != AV_CODEC_ID_H264;
    return own == AV_FIELD_PROGRESSIVE || trusted ? stated : own;
}

static void describe_stream(LibavSource *source, const AVFrame *picture)
{
    SourceContext *context = source->context;
    StreamInfo *info = &context->info;
    AVFormatContext *format = source->demuxer.container.format;
    AVStream *video = source->demuxer.video;
    const AVRational aspect = av_guess_sample_aspect_ratio(format, video, (AVFrame *)picture);
    info->pixel_aspect =
        ratio_of(aspect.num > 0 && source->orientation.transposed ? av_inv_q(aspect) : aspect);
    info->field_order = field_order_of(video, picture);
    /* Fields that have become columns are fields no more. */
    if (source->orientation.transposed && info->field_order > AV_FIELD_PROGRESSIVE)
        info->field_order = AV_FIELD_UNKNOWN;
    if (source->orientation.flip_y && picture->height % 2 == 0)
        stream_swap_fields(info);
    info->colour = tags_of_frame(picture);
    tags_add_from_stream(&info->colour, video);
    info->layout = source->held->layout;

    context->facts.stated_frames = declared_frames(&source->demuxer, info->frame_rate);
    context->facts.format = format->iformat->name;
    context->facts.codec = avcodec_get_name(video->codecpar->codec_id);
    context->facts.pixel_format = av_get_pix_fmt_name(picture->format);
    context->facts.compressed = video->codecpar->codec_id != AV_CODEC_ID_RAWVIDEO;
    const AVCodecDescriptor *codec = avcodec_descriptor_get(video->codecpar->codec_id);
    context->facts.is_lossy = codec && codec->props & AV_CODEC_PROP_LOSSY;
    context->facts.is_evenly_timed = source->demuxer.holds_images;
    context->facts.rotation = orientation_degrees(source->orientation);
}

static bool read_metadata(LibavSource *source, const AVFrame *picture, Error *error)
{
    const Demuxer *demuxer = &source->demuxer;
    const AVPacket *image = demuxer->first_image;
    const Orientation turn = source->orientation;
    metadata_read(&source->metadata, demuxer->container.format, demuxer->video,
                  demuxer->clock.origin);
    if (image)
        image_metadata_read(&source->metadata, bytes_at(image->data, (size_t)image->size),
                            turn.transposed || turn.flip_x || turn.flip_y);
    metadata_read_picture(&source->metadata, picture, demuxer->holds_images);
    warn_of_side_data(source, picture);
    return metadata_view(&source->metadata, &source->context->info.metadata, error);
}

static bool open_libav(void *state, SourceContext *context, Error *error)
{
    LibavSource *source = state;
    source->context = context;
    DecodedPicture first;
    if (!demuxer_open(&source->demuxer, context, error) ||
        !(source->decoder = decoder_open(&source->demuxer, error)) ||
        !decoder_read(source->decoder, &first, error))
        return false;
    if (!first.pixels) {
        libav_set_logged_error(error, AVERROR_INVALIDDATA, "no frame of it can be decoded");
        return false;
    }
    source->orientation = find_orientation(source->demuxer.video, first.pixels);
    if (!(source->held = unpack(source, first.pixels, error)))
        return false;
    Ratio film_rate;
    if (!decoder_find_film_rate(source->decoder, &film_rate, error) ||
        !read_metadata(source, first.pixels, error))
        return false;
    if (film_rate.num > 0)
        context->info.frame_rate = film_rate;
    describe_stream(source, first.pixels);
    /* The fields of such a frame show one moment. */
    if (film_rate.num > 0)
        context->info.field_order = AV_FIELD_PROGRESSIVE;
    set_timing(&first, source->held);

    const bool holds_images =
        source->demuxer.holds_images || av_match_name(context->facts.format, "gif,apng,ico");
    if (holds_images && context->input.file &&
        !decoder_is_spent(source->decoder, &context->facts.is_still, error))
        return false;
    if (context->facts.is_still)
        context->facts.stated_frames = 1;
    return true;
}

static bool seek_libav(void *state, int64_t first, int64_t *reached, Error *error)
{
    LibavSource *source = state;
    if (!decoder_skip(source->decoder, first, reached, error))
        return false;
    if (*reached == 0)
        return true;
    frame_free(source->held);
    source->held_number = *reached;
    return hold_next(source, error);
}

static bool read_libav(void *state, Frame **out, Error *error)
{
    LibavSource *source = state;
    Frame *frame = source->held;
    *out = NULL;
    if (!frame)
        return true;
    source->held_number++;
    if (!hold_next(source, error)) {
        frame_free(frame);
        return false;
    }
    frame->duration = source->held ? source->held->pts - frame->pts : last_duration(source, frame);
    source->longest_duration = MAX(source->longest_duration, frame->duration);
    *out = frame;
    return true;
}

static bool end_libav_range(void *state, int64_t end_pts, bool *more, Error *error)
{
    LibavSource *source = state;
    *more = source->held != NULL;
    return !*more || demuxer_finish_tracks(&source->demuxer, end_pts, error);
}

const SourceBackend libav_source = {.state_bytes = sizeof(LibavSource),
                                    .recognises = recognises,
                                    .open = open_libav,
                                    .seek = seek_libav,
                                    .read = read_libav,
                                    .end_range = end_libav_range,
                                    .close = close_libav};
