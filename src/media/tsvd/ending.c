#include "media/tsvd/ending.h"

#include <limits.h>

#include "base/limits.h"
#include "media/tsvd/timing.h"

void tsvd_index_put(Bytes *index, IndexPoint start, IndexPoint end)
{
    bytes_put_varint(index, (uint64_t)(end.frame - start.frame));
    bytes_put_varint(index, end.offset - start.offset);
}

bool tsvd_index_step(ByteReader *index, IndexPoint *point)
{
    const int frames = bytes_get_bounded(index, LIMIT_FRAMES - point->frame);
    const uint64_t bytes = bytes_get_varint(index);
    if (index->failed || bytes > INT64_MAX - point->offset)
        return false;
    *point = (IndexPoint){point->frame + frames, point->offset + bytes};
    return true;
}

void tsvd_ending_put(Bytes *body, const TsvdEnding *ending)
{
    bytes_put_uint(body, ending->chain, RECORD_CRC_BYTES);
    bytes_put_signed(body, ending->last_pts);
    bytes_put_varint(body, ending->index.left);
    bytes_put(body, ending->index.data, ending->index.left);
    bytes_put(body, ending->header.data, ending->header.left);

    const size_t body_bytes = body->size + ENDING_SIZE_BYTES;
    Bytes head = {0};
    record_put_head(&head, &(RecordHead){RECORD_END, ending->frames, 0, body_bytes});
    bytes_put_uint(body, head.size + body_bytes + RECORD_CRC_BYTES, ENDING_SIZE_BYTES);
    body->failed |= head.failed;
    bytes_free(&head);
}

bool tsvd_ending_get(ByteReader body, const RecordHead *head, TsvdEnding *ending)
{
    *ending = (TsvdEnding){.frames = head->first_frame};
    ending->chain = (uint32_t)bytes_get_uint(&body, RECORD_CRC_BYTES);
    ending->last_pts = bytes_get_signed(&body);
    ending->index.left = (size_t)bytes_get_bounded(&body, INT_MAX);
    ending->index.data = bytes_get(&body, ending->index.left);
    if (body.failed || body.left < ENDING_SIZE_BYTES)
        return false;
    ending->header = (ByteReader){body.data, body.left - ENDING_SIZE_BYTES, false};
    return ending->frames > 0 && time_in_range(ending->last_pts);
}
