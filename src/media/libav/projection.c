#include "media/libav/projection.h"

#include <libavutil/spherical.h>
#include <libavutil/stereo3d.h>

#include "base/arithmetic.h"

static void put_numbers(Bytes *attachments, AttachmentKind kind, const int64_t *numbers, int count)
{
    Bytes data = {0};
    for (int i = 0; i < count; i++)
        bytes_put_signed(&data, numbers[i]);
    attachment_put_data(attachments, kind, bytes_view(&data));
    bytes_free(&data);
}

void projection_read(Bytes *attachments, const AVStream *video)
{
    const AVSphericalMapping *sphere =
        libav_stream_data(video, AV_PKT_DATA_SPHERICAL, sizeof *sphere);
    if (sphere) {
        const int64_t numbers[] = {sphere->projection,  sphere->yaw,          sphere->pitch,
                                   sphere->roll,        sphere->bound_left,   sphere->bound_top,
                                   sphere->bound_right, sphere->bound_bottom, sphere->padding};
        put_numbers(attachments, ATTACHMENT_SPHERE, numbers, COUNT_OF(numbers));
    }
    const AVStereo3D *stereo = libav_stream_data(video, AV_PKT_DATA_STEREO3D, sizeof *stereo);
    if (stereo && stereo->type != AV_STEREO3D_2D)
        put_numbers(attachments, ATTACHMENT_STEREO, (const int64_t[]){stereo->type, stereo->flags},
                    2);
}

static bool write_sphere(ByteReader in, AVStream *video)
{
    AVSphericalMapping sphere = {.projection = (enum AVSphericalProjection)bytes_get_signed(&in)};
    int32_t *const angles[] = {&sphere.yaw, &sphere.pitch, &sphere.roll};
    uint32_t *const edges[] = {&sphere.bound_left, &sphere.bound_top, &sphere.bound_right,
                               &sphere.bound_bottom, &sphere.padding};
    for (int i = 0; i < COUNT_OF(angles); i++)
        *angles[i] = (int32_t)bytes_get_signed(&in);
    for (int i = 0; i < COUNT_OF(edges); i++)
        *edges[i] = (uint32_t)bytes_get_signed(&in);
    return in.failed || libav_add_stream_data(video, AV_PKT_DATA_SPHERICAL, &sphere, sizeof sphere);
}

static bool write_stereo(ByteReader in, AVStream *video)
{
    AVStereo3D stereo = {.type = (enum AVStereo3DType)bytes_get_signed(&in)};
    stereo.flags = (int)bytes_get_signed(&in);
    return in.failed || libav_add_stream_data(video, AV_PKT_DATA_STEREO3D, &stereo, sizeof stereo);
}

bool projection_write(ByteReader attachments, AVStream *video)
{
    return write_sphere(attachment_data(attachments, ATTACHMENT_SPHERE), video) &&
           write_stereo(attachment_data(attachments, ATTACHMENT_STEREO), video);
}
