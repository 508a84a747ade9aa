/* One image, or numbered images from 1 on. Each packet of an image codec is a whole file. */
#include <unistd.h>

#include "base/notice.h"
#include "media/files/numbered.h"
#include "media/files/output.h"
#include "media/libav/encoder.h"

enum { FIRST_NUMBER = 1 };

typedef struct {
    const SinkContext *context;
    bool numbered;
    VideoEncoder encoder;
    int frames, files;
    char name[PATH_MAX];
    Output output;
} ImageSink;

static bool recognises(const char *path)
{
    const AVOutputFormat *format = av_guess_format(NULL, path, NULL);
    return format && strcmp(format->name, "image2") == 0;
}

static void close_images(void *state)
{
    ImageSink *images = state;
    output_abandon(&images->output);
    encoder_close(&images->encoder);
}

static bool open_next_file(ImageSink *images, Error *error)
{
    const char *path = images->context->path;
    if (images->numbered && !numbered_name(images->name, path, FIRST_NUMBER + images->files))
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
                                                context->path, NULL, AVMEDIA_TYPE_VIDEO);
    const AVCodec *kind = encoder_find(&context->settings, usual, error);
    if (kind && kind->id != usual)
        return fail_usage(error, "such an image holds %s, not %s; leave out --codec",
                          avcodec_get_name(usual), kind->name);
    const EncoderRequest request = {.time_base = {1, 25}, .audience = FOR_IMAGE_VIEWERS};
    return kind && encoder_open(&images->encoder, kind, context, &request, error) &&
           open_next_file(images, error);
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
            !output_write(&images->output, packet->data, (size_t)packet->size, error) ||
            !output_close(&images->output, error))
            break;
        images->files++;
    }
    return false;
}

static bool write_image(void *state, const Frame *frame, Error *error)
{
    ImageSink *images = state;
    const char *path = images->context->path, *extension = strrchr(path, '.');
    if (!images->numbered && images->frames > 0)
        return fail_usage(error,
                          "an image holds one frame; for more, number them as in %.*s%%04d%s",
                          (int)(extension - path), path, extension);
    return encode(images, frame, error);
}

static bool finish_images(void *state, Error *error)
{
    ImageSink *images = state;
    if (!encode(images, NULL, error))
        return false;
    if (images->numbered &&
        numbered_name(images->name, images->context->path, FIRST_NUMBER + images->files) &&
        access(images->name, F_OK) == 0)
        notice_warn("%s: is left from before, and would be read as the next frame", images->name);
    return true;
}

const SinkBackend image_sink = {.state_bytes = sizeof(ImageSink),
                                .recognises = recognises,
                                .open = open_images,
                                .write = write_image,
                                .finish = finish_images,
                                .close = close_images};
