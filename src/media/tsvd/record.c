#include "media/tsvd/record.h"

#include <libavutil/crc.h>

#include "base/limits.h"

enum { BODY_LENGTH_BITS = 40 };

uint32_t record_crc(uint32_t crc, const uint8_t *data, size_t size)
{
    return size ? ~av_crc(av_crc_get_table(AV_CRC_32_IEEE_LE), ~crc, data, size) : crc;
}

uint32_t record_chain(uint32_t chain, uint32_t crc)
{
    const uint8_t stored[] = {(uint8_t)crc, (uint8_t)(crc >> 8), (uint8_t)(crc >> 16),
                              (uint8_t)(crc >> 24)};
    return record_crc(chain, stored, sizeof stored);
}

void record_put_head(Bytes *out, const RecordHead *head)
{
    const size_t start = out->size;
    bytes_put_uint(out, RECORD_SYNC_MARK, RECORD_SYNC_BYTES);
    bytes_put_uint(out, head->kind, 1);
    bytes_put_varint(out, (uint64_t)head->first_frame);
    bytes_put_varint(out, (uint64_t)head->frames);
    bytes_put_varint(out, head->body_bytes);
    if (!out->failed)
        bytes_put_uint(out, record_crc(0, out->data + start, out->size - start),
                       RECORD_CHECK_BYTES);
}

static bool head_is_sound(const RecordHead *head)
{
    if (head->body_bytes >> BODY_LENGTH_BITS || head->frames > LIMIT_FRAMES - head->first_frame)
        return false;
    switch (head->kind) {
    case RECORD_HEADER:
        return head->first_frame == 0 && head->frames == 0;
    case RECORD_SEGMENT:
        return head->frames > 0;
    case RECORD_PACKETS:
    case RECORD_END:
        return head->frames == 0;
    }
    return false;
}

bool record_get_head(ByteReader *in, RecordHead *head)
{
    const ByteReader start = *in;
    if (bytes_get_uint(in, RECORD_SYNC_BYTES) != RECORD_SYNC_MARK)
        return false;
    head->kind = (RecordKind)bytes_get_uint(in, 1);
    head->first_frame = bytes_get_bounded(in, LIMIT_FRAMES);
    head->frames = bytes_get_bounded(in, TSVD_MOST_SEGMENT_FRAMES);
    head->body_bytes = bytes_get_varint(in);
    const uint16_t check = (uint16_t)record_crc(0, start.data, start.left - in->left);
    return bytes_get_uint(in, RECORD_CHECK_BYTES) == check && !in->failed && head_is_sound(head);
}
