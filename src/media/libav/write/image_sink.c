/* One image, or numbered images. Each packet of an image codec is a whole file. */
#include <unistd.h>

#include "base/limits.h"
#include "base/notice.h"
#include "media/files/numbered.h"
#include "media/files/output.h"
#include "media/image_metadata.h"
#include "media/libav/write/encoder.h"

typedef struct {
    const SinkContext *context;
    bool numbered;
    VideoEncoder encoder;
    int first_number, frames, files;
    Bytes file;
    char name[PATH_MAX];
    Output output;
} ImageSink;

static bool recognises(const char *path)
{
    const AVOutputFormat *format = av_guess_format(NULL, path, NULL);
    return format && strcmp(format->name, "image2") == 0;
}

static bool holds_floats(const char *kind)
{
    return path_has_extension(kind, "exr") || path_has_extension(kind, "pfm");
}

/* A profile is for gray or for colour, and is wrong for the other. */
static bool profile_fits(ByteReader profile, const FrameLayout *layout)
{
    enum { SPACE_OFFSET = 16 };
    return profile.left >= SPACE_OFFSET + 4 &&
           memcmp(profile.data + SPACE_OFFSET, layout->model == COLOUR_GRAY ? "GRAY" : "RGB ", 4) ==
               0;
}

static Capacity capacity_of(const SinkContext *context, enum AVCodecID codec)
{
    const unsigned common =
        KIND_BIT(ATTACHMENT_ICC) | KIND_BIT(ATTACHMENT_EXIF) | KIND_BIT(ATTACHMENT_XMP);
    Capacity capacity = {0};
    if (codec == AV_CODEC_ID_PNG)
        capacity = (Capacity){ANY_KEY, .attachments = common};
    else if (codec == AV_CODEC_ID_MJPEG)
        capacity = (Capacity){"comment", .attachments = common | KIND_BIT(ATTACHMENT_IPTC)};
    else if (codec == AV_CODEC_ID_WEBP)
        capacity.attachments = common;
    else if (codec == AV_CODEC_ID_JPEGXL)
        capacity.colour_tags = true;
    ByteReader attachments = context->info.metadata.attachments;
    for (Attachment one; attachment_next(&attachments, &one);)
        if (one.kind == ATTACHMENT_ICC
                ? !profile_fits(one.data, &context->layout)
                : codec == AV_CODEC_ID_MJPEG && one.data.left > JPEG_MOST_METADATA_BYTES)
            capacity.attachments &= ~KIND_BIT(one.kind);
    return capacity;
}

static int first_number(const SinkContext *context)
{
    const Numbering numbering = context->settings.numbering;
    if (numbering.rule == NUMBER_KEPT)
        return (int)FFMIN(context->info.first_number, LIMIT_FRAMES - 1);
    return numbering.rule == NUMBER_GIVEN ? numbering.first : 1;
}

static void close_images(void *state)
{
    ImageSink *images = state;
    output_abandon(&images->output);
    bytes_free(&images->file);
    encoder_close(&images->encoder);
}

static bool open_next_file(ImageSink *images, Error *error)
{
    const char *path = images->context->path;
    if (images->numbered &&
        !numbered_name(images->name, path, images->first_number + images->files))
        return fail(error, "the name is too long");
    return output_open(&images->output, images->numbered ? images->name : path, error);
}

static bool open_images(void *state, SinkContext *context, Error *error)
{
    ImageSink *images = state;
    libav_start();
    images->context = context;
    images->numbered = numbered_is_pattern(context->path);
    const enum AVCodecID usual = av_guess_codec(av_guess_format("image2", NULL, NULL), NULL,
                                                context->kind, NULL, AVMEDIA_TYPE_VIDEO);
    images->first_number = first_number(context);
    const AVCodec *kind = encoder_find(&context->settings, usual, error);
    /* The usual encoder of WebP joins all frames into one animation. */
    if (kind && kind->id == AV_CODEC_ID_WEBP && avcodec_find_encoder_by_name("libwebp"))
        kind = avcodec_find_encoder_by_name("libwebp");
    if (kind && kind->id != usual)
        return fail_usage(error, "such an image holds %s, not %s; leave out --codec",
                          avcodec_get_name(usual), kind->name);
    const EncoderRequest request = {.time_base = {1, 25}, .audience = FOR_IMAGE_VIEWERS};
    if (!kind || !encoder_open(&images->encoder, kind, context, &request, error))
        return false;
    context->capacity = capacity_of(context, kind->id);
    if (context->capacity.attachments & KIND_BIT(ATTACHMENT_ICC))
        images->encoder.profile =
            attachment_data(context->info.metadata.attachments, ATTACHMENT_ICC);
    return open_next_file(images, error);
}

/* Every image gets the profile, and the first one the rest. */
static bool write_file(ImageSink *images, const AVPacket *packet, Error *error)
{
    const SinkContext *context = images->context;
    MetadataStore kept = {0};
    ByteReader attachments = context->info.metadata.attachments;
    for (Attachment one; attachment_next(&attachments, &one);)
        if (context->capacity.attachments & KIND_BIT(one.kind) &&
            (one.kind == ATTACHMENT_ICC || images->files == 0))
            attachment_put(&kept.attachments, &one);
    Metadata metadata;
    bool done = metadata_view(&kept, &metadata, error);
    metadata.tags = context->info.metadata.tags;
    images->file.size = 0;
    if (done)
        image_metadata_write(&images->file, bytes_at(packet->data, (size_t)packet->size), &metadata,
                             &context->info.layout);
    done = done && (!images->file.failed || fail_memory(error)) &&
           output_write(&images->output, images->file.data, images->file.size, error);
    metadata_store_free(&kept);
    return done;
}

static bool encode(ImageSink *images, const Frame *frame, Error *error)
{
    if (!encoder_send(&images->encoder, frame, images->frames++, error))
        return false;
    AVPacket *packet;
    while (encoder_receive(&images->encoder, &packet, error)) {
        if (!packet)
            return true;
        if ((!images->output.file && !open_next_file(images, error)) ||
            !write_file(images, packet, error) || !output_close(&images->output, error))
            break;
        images->files++;
    }
    return false;
}

static bool write_image(void *state, const Frame *frame, Error *error)
{
    ImageSink *images = state;
    const char *path = images->context->path, *extension = strrchr(images->context->kind, '.');
    if (!images->numbered && images->frames > 0)
        return fail_usage(
            error, "an image holds one frame; for more, number them as in %.*s%%04d%s",
            (int)(path == images->context->kind ? (size_t)(extension - path) : strlen(path)), path,
            extension);
    return encode(images, frame, error);
}

static bool finish_images(void *state, Error *error)
{
    ImageSink *images = state;
    if (!encode(images, NULL, error))
        return false;
    if (images->numbered &&
        numbered_name(images->name, images->context->path, images->first_number + images->files) &&
        access(images->name, F_OK) == 0)
        notice_warn("%s: is left from before, and would be read as the next frame", images->name);
    return true;
}

const SinkBackend image_sink = {.state_bytes = sizeof(ImageSink),
                                .recognises = recognises,
                                .open = open_images,
                                .write = write_image,
                                .finish = finish_images,
                                .close = close_images,
                                .holds_floats = holds_floats};
