#include "codec/block/streams.h"

bool stream_check(StreamStatus status, Error *error)
{
    if (status == STREAM_DAMAGED)
        return fail(error, "the coded data are damaged");
    return status == STREAM_DONE || fail_memory(error);
}

bool streams_join(Bytes *streams, int count, Bytes *payload, Error *error)
{
    for (int i = 0; i < count; i++) {
        if (i < count - 1)
            bytes_put_varint(payload, streams[i].size);
        bytes_put(payload, streams[i].data, streams[i].size);
        payload->failed |= streams[i].failed;
        bytes_free(&streams[i]);
    }
    return !payload->failed || fail_memory(error);
}

bool streams_split(ByteReader *payload, ByteReader *streams, int count)
{
    for (int i = 0; i < count; i++) {
        const uint64_t size = i < count - 1 ? bytes_get_varint(payload) : payload->left;
        const uint8_t *data = bytes_get(payload, size);
        streams[i] = (ByteReader){data, data ? size : 0, false};
    }
    return !payload->failed;
}
