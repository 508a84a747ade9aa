/* Reads any bytes as a .tsvd file: through the parser, the source and every method's decoder. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "base/machine.h"
#include "media/source_backend.h"
#include "media/tsvd/record.h"

/* The budget turns large declared sizes away, and with them inputs that would only be slow. */
enum { MEMORY_BUDGET = 24 << 20, MOST_FRAMES = 100 };

/* From the last byte, which once mended is part of a checksum and so free to choose. */
enum { LEAVE_CHECKSUMS = 1, AS_PIPE = 2, STRICT = 4, WITH_RANGE = 8 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void store(uint8_t *at, uint32_t value, int width)
{
    for (int i = 0; i < width; i++)
        at[i] = (uint8_t)(value >> 8 * i);
}

/* Gives the record's size, or 0 if none starts here. */
static size_t mend_record(uint8_t *data, size_t size)
{
    ByteReader in = {data, size, false};
    if (bytes_get_uint(&in, RECORD_SYNC_BYTES) != RECORD_SYNC_MARK)
        return 0;
    bytes_get_uint(&in, 1);
    bytes_get_varint(&in);
    bytes_get_varint(&in);
    const size_t body = bytes_get_varint(&in), checked = size - in.left;
    if (!bytes_get(&in, RECORD_CHECK_BYTES))
        return 0;
    store(data + checked, record_crc(0, data, checked), RECORD_CHECK_BYTES);
    if (!bytes_get(&in, body) || !bytes_get(&in, RECORD_CRC_BYTES))
        return 0;
    const size_t summed = size - in.left - RECORD_CRC_BYTES;
    store(data + summed, record_crc(0, data, summed), RECORD_CRC_BYTES);
    return size - in.left;
}

static void mend_checksums(uint8_t *data, size_t size)
{
    for (size_t at = 0; at < size;) {
        const size_t record = mend_record(data + at, size - at);
        at += record ? record : 1;
    }
}

static void read_frames(void *source, int64_t count)
{
    Error error;
    int64_t last_pts = INT64_MIN;
    for (int64_t i = 0; i < count; i++) {
        Frame *frame;
        if (!tsvd_source.read(source, &frame, &error) || !frame)
            return;
        if (frame->pts <= last_pts)
            abort();
        last_pts = frame->pts;
        frame_free(frame);
    }
    bool more;
    tsvd_source.end_range(source, last_pts + 1, &more, &error);
}

static void read_file(FILE *file, size_t size, unsigned choices)
{
    SourceContext context = {
        .input = {.file = file, .bytes = choices & AS_PIPE ? 0 : (int64_t)size},
        .settings = source_defaults(),
        .name = "input"};
    context.settings.salvage = !(choices & STRICT);
    const int64_t first = context.settings.frames.first = choices & WITH_RANGE ? choices >> 4 : 0;
    Error error;
    int64_t reached = 0;
    void *source = calloc(1, tsvd_source.state_bytes);
    if (!source)
        return;
    if (tsvd_source.open(source, &context, &error) &&
        (first == 0 || tsvd_source.seek(source, first, &reached, &error)))
        read_frames(source, first ? 2 : MOST_FRAMES);
    tsvd_source.close(source);
    free(source);
    packet_queue_clear(&context.packets);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    uint8_t *copy = size ? malloc(size) : NULL;
    if (!copy)
        return 0;
    memcpy(copy, data, size);
    const unsigned choices = data[size - 1];
    if (!(choices & LEAVE_CHECKSUMS))
        mend_checksums(copy, size);
    machine_configure(1, MEMORY_BUDGET);
    FILE *file = fmemopen(copy, size, "rb");
    if (file) {
        read_file(file, size, choices);
        fclose(file);
    }
    free(copy);
    return 0;
}
