#include "media/libav/common.h"

#include <pthread.h>
#include <string.h>

#define HAS_CODED_SIDE_DATA (LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(60, 30, 100))

static _Thread_local char last_logged[200];

static Complaint *complaint_of(void *context)
{
    if (!context)
        return NULL;
    const AVClass *kind = *(const AVClass **)context;
    if (kind == avformat_get_class())
        return ((AVFormatContext *)context)->opaque;
    if (kind == avcodec_get_class())
        return ((AVCodecContext *)context)->opaque;
    return NULL;
}

PRINTF_LIKE(3, 0) static void on_log(void *context, int level, const char *format, va_list values)
{
    /* Many cameras write JPEG metadata that libav calls an error. */
    if (level > AV_LOG_ERROR || strstr(format, "APP fields"))
        return;
    vsnprintf(last_logged, sizeof last_logged, format, values);
    last_logged[strcspn(last_logged, "\r\n")] = '\0';
    Complaint *complaint = complaint_of(context);
    if (complaint)
        complaint->raised = true;
}

static void take_over_log(void)
{
    av_log_set_callback(on_log);
}

void libav_start(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, take_over_log);
    last_logged[0] = '\0';
}

void libav_set_error(Error *error, int status, const char *what)
{
    error_set(error, STATUS_FAILED, "%s: %s", what, av_err2str(status));
}

void libav_set_logged_error(Error *error, int status, const char *what)
{
    if (last_logged[0])
        error_set(error, STATUS_FAILED, "%s: %s", what, last_logged);
    else
        libav_set_error(error, status, what);
}

ByteReader libav_stream_bytes(const AVStream *stream, enum AVPacketSideDataType type)
{
#if HAS_CODED_SIDE_DATA
    const AVPacketSideData *side = av_packet_side_data_get(
        stream->codecpar->coded_side_data, stream->codecpar->nb_coded_side_data, type);
    return side ? bytes_at(side->data, side->size) : (ByteReader){0};
#else
    size_t size = 0;
    const uint8_t *data = av_stream_get_side_data(stream, type, &size);
    return bytes_at(data, data ? size : 0);
#endif
}

const void *libav_stream_data(const AVStream *stream, enum AVPacketSideDataType type, size_t size)
{
    const ByteReader found = libav_stream_bytes(stream, type);
    return found.left >= size ? found.data : NULL;
}

bool libav_add_stream_data(AVStream *stream, enum AVPacketSideDataType type, const void *data,
                           size_t size)
{
#if HAS_CODED_SIDE_DATA
    AVPacketSideData *side = av_packet_side_data_new(
        &stream->codecpar->coded_side_data, &stream->codecpar->nb_coded_side_data, type, size, 0);
    uint8_t *room = side ? side->data : NULL;
#else
    uint8_t *room = av_stream_new_side_data(stream, type, size);
#endif
    if (room)
        memcpy(room, data, size);
    return room != NULL;
}

bool libav_set_setup(AVCodecParameters *codec, ByteReader setup)
{
    av_freep(&codec->extradata);
    codec->extradata_size = 0;
    if (setup.left == 0)
        return true;
    if (setup.left > INT_MAX / 2 ||
        !(codec->extradata = av_mallocz(setup.left + AV_INPUT_BUFFER_PADDING_SIZE)))
        return false;
    memcpy(codec->extradata, setup.data, setup.left);
    codec->extradata_size = (int)setup.left;
    return true;
}

bool libav_fill_packet(AVPacket *packet, ByteReader data)
{
    if (data.left > INT_MAX / 2 || av_new_packet(packet, (int)data.left) < 0)
        return false;
    if (data.left > 0)
        memcpy(packet->data, data.data, data.left);
    return true;
}

bool libav_add_tags(AVDictionary **dictionary, ByteReader tags)
{
    for (Tag tag; tag_next(&tags, &tag);)
        if (av_dict_set(dictionary, tag.key, tag.value, 0) < 0)
            return false;
    return true;
}

const enum AVPixelFormat *libav_encoder_formats(const AVCodec *codec)
{
#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(61, 13, 100)
    const void *formats = NULL;
    avcodec_get_supported_config(NULL, codec, AV_CODEC_CONFIG_PIX_FORMAT, 0, &formats, NULL);
    return formats;
#else
    return codec->pix_fmts;
#endif
}

enum AVFieldOrder libav_field_order(const AVFrame *frame)
{
#ifdef AV_FRAME_FLAG_INTERLACED
    const bool interlaced = frame->flags & AV_FRAME_FLAG_INTERLACED;
    const bool top_first = frame->flags & AV_FRAME_FLAG_TOP_FIELD_FIRST;
#else
    const bool interlaced = frame->interlaced_frame;
    const bool top_first = frame->top_field_first;
#endif
    return !interlaced ? AV_FIELD_PROGRESSIVE : top_first ? AV_FIELD_TT : AV_FIELD_BB;
}

void libav_set_field_order(AVFrame *frame, enum AVFieldOrder order)
{
    const bool interlaced = order > AV_FIELD_PROGRESSIVE;
    const bool top_first = order == AV_FIELD_TT || order == AV_FIELD_TB;
#ifdef AV_FRAME_FLAG_INTERLACED
    frame->flags |= (interlaced ? AV_FRAME_FLAG_INTERLACED : 0) |
                    (top_first ? AV_FRAME_FLAG_TOP_FIELD_FIRST : 0);
#else
    frame->interlaced_frame = interlaced;
    frame->top_field_first = top_first;
#endif
}

int64_t libav_frame_duration(const AVFrame *frame)
{
#if LIBAVUTIL_VERSION_MAJOR >= 58
    return frame->duration;
#else
    return frame->pkt_duration;
#endif
}
