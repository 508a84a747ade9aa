/* The framing of a .tsvd file: a signature, then records that each carry a sync mark, the frames
 * they belong to, a length and checksums. tsvd(5) is the specification. */
#ifndef TSVD_MEDIA_TSVD_RECORD_H
#define TSVD_MEDIA_TSVD_RECORD_H

#include "base/bytes.h"

#define TSVD_MAGIC "\x89TSVD"

enum {
    TSVD_MAGIC_BYTES = 5,
    TSVD_SIGNATURE_BYTES = TSVD_MAGIC_BYTES + 1,
    TSVD_FORMAT_VERSION = 1,
    TSVD_MOST_SEGMENT_FRAMES = 1 << 22,
    RECORD_SYNC_MARK = 0xd1f5,
    RECORD_SYNC_BYTES = 2,
    RECORD_CHECK_BYTES = 2,
    RECORD_MOST_HEAD_BYTES = 35, /* with three varints at their longest */
    RECORD_CRC_BYTES = 4,
};

typedef enum {
    RECORD_HEADER = 'H',
    RECORD_PACKETS = 'A',
    RECORD_SEGMENT = 'S',
    RECORD_END = 'E',
} RecordKind;

typedef struct {
    RecordKind kind;
    int first_frame, frames;
    uint64_t body_bytes;
} RecordHead;

/* CRC-32 as in zlib and PNG. Start with 0. */
uint32_t record_crc(uint32_t crc, const uint8_t *data, size_t size);

/* Adds one record's CRC to the checksum over all records. */
uint32_t record_chain(uint32_t chain, uint32_t crc);

void record_put_head(Bytes *out, const RecordHead *head);

/* False where the bytes are no intact head. */
bool record_get_head(ByteReader *in, RecordHead *head);

#endif
