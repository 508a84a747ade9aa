#include <inttypes.h>
#include <libavutil/avstring.h>
#include <libavutil/parseutils.h>
#include <math.h>

#include "base/notice.h"
#include "media/libav/decoder.h"
#include "media/libav/pixels.h"
#include "media/picture/convert.h"
#include "media/picture/orientation.h"
#include "media/tags.h"

enum { LEAST_FRAME_BYTES = 8 }; /* with its share of the container */

/* Keeps all arithmetic on timestamps far from overflow. */
static const int64_t latest_time = INT64_C(1) << 56;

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
    int64_t clock_offset; /* bridges a clock that starts again */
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
        frame = orientation_apply(source->orientation, frame);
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
        source->converter = converter_new(now, first, error);
        source->converter_input = *now;
    }
    Frame *converted = source->converter ? converter_run(source->converter, frame, error) : NULL;
    frame_free(frame);
    return converted;
}

static void set_timing(LibavSource *source, const DecodedPicture *picture, const Frame *before,
                       Frame *frame)
{
    const StreamInfo *info = &source->context->info;
    const int64_t stated = libav_frame_duration(picture->pixels);
    frame->damaged = picture->damaged;
    frame->duration = stated > 0 && stated <= INT_MAX
                          ? stated
                          : llround(av_clipd(stream_frame_period(info), 1, INT_MAX));
    const int64_t expected = before ? before->pts + before->duration : 0;
    const bool timed = picture->pts > -latest_time && picture->pts < latest_time;
    frame->pts = timed ? picture->pts + source->clock_offset : expected;
    if (before && libav_clock_restarts(before->pts, frame->pts, info->time_base)) {
        source->clock_offset = FFMIN(source->clock_offset + expected - frame->pts, latest_time);
        frame->pts = expected;
    }
    if (before && frame->pts <= before->pts)
        frame->pts = before->pts + 1;
}

/* Replaces the held frame by the next one, or by NULL at the end. */
static bool hold_next(LibavSource *source, const Frame *before, Error *error)
{
    DecodedPicture picture;
    source->held = NULL;
    if (!decoder_read(source->decoder, &picture, error))
        return false;
    if (!picture.pixels)
        return true;
    Frame *frame = unpack(source, picture.pixels, error);
    if (frame && !layout_equal(&frame->layout, &source->context->info.layout))
        frame = conform(source, frame, error);
    if (frame)
        set_timing(source, &picture, before, frame);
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
    const double seconds = video->duration > 0 ? (double)video->duration * av_q2d(video->time_base)
                                               : (double)demuxer->format->duration / AV_TIME_BASE;
    double frames = video->nb_frames > 0 ? (double)video->nb_frames : seconds * rate.num / rate.den;
    /* Where the index lists every frame, it knows better. */
    const int indexed = avformat_index_get_entries_count(video);
    if (indexed > 0 && !demuxer->context->input.is_pipe &&
        av_match_name(demuxer->format->iformat->name, "avi"))
        frames = indexed;
    /* A header may say anything, and a count that is far too high would get the job refused. */
    const int64_t bytes = demuxer->context->input.bytes;
    const double most = bytes > 0 ? (double)bytes / LEAST_FRAME_BYTES : LIMIT_FRAMES;
    return frames > 0 && frames <= fmin(most, LIMIT_FRAMES) ? llround(frames) : 0;
}

static int64_t tagged_end(const AVStream *video)
{
    const AVDictionaryEntry *tag = av_dict_get(video->metadata, "DURATION", NULL, 0);
    int64_t microseconds;
    if (!tag || av_parse_time(&microseconds, tag->value, true) < 0)
        return 0;
    return av_clip64(av_rescale_q(microseconds, AV_TIME_BASE_Q, video->time_base), 0, latest_time);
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
    AVFormatContext *format = source->demuxer.format;
    AVStream *video = source->demuxer.video;
    const AVRational rate = av_guess_frame_rate(format, video, NULL);
    info->frame_rate = rate.num > 0 && rate.den > 0 ? ratio_of(rate) : (Ratio){25, 1};
    const AVRational aspect = av_guess_sample_aspect_ratio(format, video, (AVFrame *)picture);
    info->pixel_aspect =
        ratio_of(aspect.num > 0 && source->orientation.transposed ? av_inv_q(aspect) : aspect);
    info->field_order = field_order_of(video, picture);
    /* Fields that have become columns are fields no more. */
    if (source->orientation.transposed && info->field_order > AV_FIELD_PROGRESSIVE)
        info->field_order = AV_FIELD_UNKNOWN;
    info->colour = tags_of_frame(picture);
    tags_add_from_stream(&info->colour, video);
    info->layout = source->held->layout;

    context->facts.stated_frames = declared_frames(&source->demuxer, info->frame_rate);
    context->facts.format = format->iformat->name;
    context->facts.codec = avcodec_get_name(video->codecpar->codec_id);
    context->facts.pixel_format = av_get_pix_fmt_name(picture->format);
    context->facts.compressed = video->codecpar->codec_id != AV_CODEC_ID_RAWVIDEO;
    context->facts.end_pts = tagged_end(video);
    context->facts.rotation = orientation_degrees(source->orientation);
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
    describe_stream(source, first.pixels);
    set_timing(source, &first, NULL, source->held);

    const char *format = context->facts.format;
    const bool holds_images =
        strstr(format, "_pipe") || av_match_name(format, "image2,gif,apng,ico");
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
    return hold_next(source, NULL, error);
}

static bool read_libav(void *state, Frame **out, Error *error)
{
    LibavSource *source = state;
    Frame *frame = source->held;
    *out = NULL;
    if (!frame)
        return true;
    source->held_number++;
    if (!hold_next(source, frame, error)) {
        frame_free(frame);
        return false;
    }
    if (source->held)
        frame->duration = source->held->pts - frame->pts;
    *out = frame;
    return true;
}

static bool end_libav_range(void *state, int64_t end_pts, bool *more, Error *error)
{
    LibavSource *source = state;
    *more = source->held != NULL;
    return !*more || demuxer_finish_audio(&source->demuxer, end_pts, error);
}

const SourceBackend libav_source = {.state_bytes = sizeof(LibavSource),
                                    .recognises = recognises,
                                    .open = open_libav,
                                    .seek = seek_libav,
                                    .read = read_libav,
                                    .end_range = end_libav_range,
                                    .close = close_libav};
