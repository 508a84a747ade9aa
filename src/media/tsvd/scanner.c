#include "media/tsvd/scanner.h"

#include <errno.h>
#include <string.h>

#include "base/arithmetic.h"
#include "base/machine.h"

/* The window grows by this much at a time, so a false length costs no more than the bytes that
 * really follow. */
enum { READ_STEP = 1 << 20 };

static size_t unused(const RecordScanner *scanner)
{
    return scanner->window.size - scanner->used;
}

static void compact(RecordScanner *scanner)
{
    if (scanner->used <= unused(scanner))
        return;
    memmove(scanner->window.data, scanner->window.data + scanner->used, unused(scanner));
    scanner->window.size = unused(scanner);
    scanner->used = 0;
}

bool scanner_peek(RecordScanner *scanner, size_t size, ByteReader *bytes, Error *error)
{
    compact(scanner);
    while (unused(scanner) < size && !feof(scanner->file)) {
        const size_t wanted = MIN(size - unused(scanner), READ_STEP);
        if (!machine_require_memory((double)unused(scanner), "raise --max-memory", error))
            return false;
        uint8_t *room = bytes_extend(&scanner->window, wanted);
        if (!room)
            return fail_memory(error);
        scanner->window.size -= wanted - fread(room, 1, wanted, scanner->file);
        if (ferror(scanner->file))
            return fail(error, "cannot read: %s", strerror(errno));
    }
    const size_t given = MIN(size, unused(scanner));
    *bytes = (ByteReader){given ? scanner->window.data + scanner->used : NULL, given, false};
    return true;
}

void scanner_skip(RecordScanner *scanner, size_t size)
{
    scanner->used += size;
    scanner->offset += size;
}

bool scanner_seek(RecordScanner *scanner, uint64_t offset, Error *error)
{
    if (fseeko(scanner->file, (off_t)offset, SEEK_SET) != 0)
        return fail(error, "cannot seek: %s", strerror(errno));
    scanner->window.size = scanner->used = 0;
    scanner->offset = offset;
    scanner->suspect_end = 0;
    return true;
}

/* Sets record->found, or else *step to the bytes that need not be searched. */
static bool try_record(RecordScanner *scanner, ByteReader start, Record *record, size_t *step,
                       Error *error)
{
    const size_t available = start.left;
    *step = 1;
    if (!record_get_head(&start, &record->head))
        return true;
    const size_t head_bytes = available - start.left;
    record->size = head_bytes + record->head.body_bytes + RECORD_CRC_BYTES;
    if (scanner->file_bytes > 0 && scanner->offset + record->size > scanner->file_bytes)
        return true;
    ByteReader whole;
    if (!scanner_peek(scanner, record->size, &whole, error))
        return false;
    if (whole.left < record->size)
        return true;
    record->crc = record_crc(0, whole.data, record->size - RECORD_CRC_BYTES);
    bytes_get(&whole, head_bytes);
    record->body.left = record->head.body_bytes;
    record->body.data = bytes_get(&whole, record->body.left);
    record->found = bytes_get_uint(&whole, RECORD_CRC_BYTES) == record->crc;
    if (record->found)
        return true;
    /* A broken record is searched, since it may have lost bytes and so overlap the next. One that
     * is nested in another is not, which keeps the time linear on any input. */
    if (scanner->offset < scanner->suspect_end)
        *step = record->size;
    else
        scanner->suspect_end = scanner->offset + record->size;
    return true;
}

bool scanner_next(RecordScanner *scanner, Record *record, Error *error)
{
    *record = (Record){0};
    for (;;) {
        ByteReader start;
        size_t step;
        record->offset = scanner->offset;
        if (!scanner_peek(scanner, RECORD_MOST_HEAD_BYTES, &start, error))
            return false;
        if (start.left == 0)
            return true;
        if (!try_record(scanner, start, record, &step, error))
            return false;
        scanner_skip(scanner, record->found ? record->size : step);
        if (record->found)
            return true;
        record->skipped += step;
    }
}

uint64_t scanner_offset(const RecordScanner *scanner)
{
    return scanner->offset;
}

void scanner_free(RecordScanner *scanner)
{
    bytes_free(&scanner->window);
}
