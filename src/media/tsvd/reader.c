#include "media/tsvd/reader.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "media/tsvd/scanner.h"

typedef enum { STAGE_RECORDS, STAGE_AFTER_END, STAGE_DONE } Stage;

struct TsvdReader {
    RecordScanner scanner;
    Bytes header_body, ending_body;
    TsvdHeader header;
    TsvdEnding ending;
    bool has_ending, header_damaged;
    uint64_t ending_offset;

    Stage stage;
    Record record;
    bool record_waits; /* behind the damage that was given last */
    int next_frame;
    int64_t least_pts; /* of that frame */
    uint32_t chain;
    bool chain_whole; /* nothing was lost or sought past */
    FrameTime *times;
    size_t times_capacity;
};

static bool keep_body(Bytes *kept, ByteReader *body, Error *error)
{
    kept->size = 0;
    bytes_put(kept, body->data, body->left);
    body->data = kept->data;
    return !kept->failed || fail_memory(error);
}

static bool keep_ending(TsvdReader *reader, const Record *record, Error *error)
{
    ByteReader body = record->body;
    if (!keep_body(&reader->ending_body, &body, error))
        return false;
    reader->has_ending = tsvd_ending_get(body, &record->head, &reader->ending);
    reader->ending_offset = record->offset;
    return true;
}

/* Looks for the end record from behind, and returns to the start. */
static bool find_ending(TsvdReader *reader, Error *error)
{
    enum { TAIL_BYTES = ENDING_SIZE_BYTES + RECORD_CRC_BYTES };
    RecordScanner *scanner = &reader->scanner;
    ByteReader bytes;
    if (scanner->file_bytes < TAIL_BYTES)
        return true;
    if (!scanner_seek(scanner, scanner->file_bytes - TAIL_BYTES, error) ||
        !scanner_peek(scanner, TAIL_BYTES, &bytes, error))
        return false;
    const uint64_t size = bytes_get_uint(&bytes, ENDING_SIZE_BYTES);
    Record record = {0};
    if (size <= scanner->file_bytes && (!scanner_seek(scanner, scanner->file_bytes - size, error) ||
                                        !scanner_next(scanner, &record, error)))
        return false;
    if (record.found && record.head.kind == RECORD_END && !keep_ending(reader, &record, error))
        return false;
    return scanner_seek(scanner, 0, error);
}

static bool read_signature(TsvdReader *reader, bool salvage, Error *error)
{
    ByteReader bytes;
    if (!scanner_peek(&reader->scanner, TSVD_SIGNATURE_BYTES, &bytes, error))
        return false;
    const uint8_t *signature = bytes_get(&bytes, TSVD_SIGNATURE_BYTES);
    const bool has_magic = signature && memcmp(signature, TSVD_MAGIC, TSVD_MAGIC_BYTES) == 0;
    const int version = has_magic ? signature[TSVD_MAGIC_BYTES] : 0;
    /* A later version has another sync mark, so an end record shows a changed byte for what it is.
     */
    if (version > TSVD_FORMAT_VERSION && !(salvage && reader->has_ending))
        return tsvd_refuse_newer("format version", (uint64_t)version, error);
    reader->header_damaged = version != TSVD_FORMAT_VERSION;
    if (!signature || (reader->header_damaged && !salvage && !reader->has_ending))
        return fail(error, "not a .tsvd file, or its start is damaged");
    scanner_skip(&reader->scanner, TSVD_SIGNATURE_BYTES);
    return true;
}

static bool read_header(TsvdReader *reader, Error *error)
{
    Record *record = &reader->record;
    if (!scanner_next(&reader->scanner, record, error))
        return false;
    const bool found = record->found && record->head.kind == RECORD_HEADER;
    ByteReader body = found ? record->body : reader->ending.header;
    if (!found && (!reader->has_ending || body.left == 0))
        return fail(error, "the header is damaged or cut off, so no frame can be read%s",
                    reader->scanner.file_bytes ? "" : " from a pipe; try it as a file");
    reader->header_damaged |= !found || record->skipped > 0;
    reader->record_waits = !found;
    reader->chain = record_chain(0, record->crc);
    reader->chain_whole = found;
    record->skipped = 0;
    if (!keep_body(&reader->header_body, &body, error) ||
        !tsvd_header_get(body, &reader->header, error))
        return false;
    reader->least_pts = reader->header.first_pts;
    return true;
}

TsvdReader *tsvd_reader_open(FILE *file, uint64_t file_bytes, bool salvage, Error *error)
{
    TsvdReader *reader = calloc(1, sizeof *reader);
    if (!reader) {
        (void)fail_memory(error);
        return NULL;
    }
    reader->scanner = (RecordScanner){.file = file, .file_bytes = file_bytes};
    if (find_ending(reader, error) && read_signature(reader, salvage, error) &&
        read_header(reader, error))
        return reader;
    tsvd_reader_close(reader);
    return NULL;
}

void tsvd_reader_close(TsvdReader *reader)
{
    if (!reader)
        return;
    scanner_free(&reader->scanner);
    bytes_free(&reader->header_body);
    bytes_free(&reader->ending_body);
    free(reader->times);
    free(reader);
}

const TsvdHeader *tsvd_reader_header(const TsvdReader *reader)
{
    return &reader->header;
}

const TsvdEnding *tsvd_reader_ending(const TsvdReader *reader)
{
    return reader->has_ending ? &reader->ending : NULL;
}

/* Whether the records of `point.frame` start there. Lost or added bytes put the index off. */
static bool index_holds(TsvdReader *reader, IndexPoint point, bool *holds, Error *error)
{
    ByteReader bytes;
    RecordHead head;
    if (!scanner_seek(&reader->scanner, point.offset, error) ||
        !scanner_peek(&reader->scanner, RECORD_MOST_HEAD_BYTES, &bytes, error))
        return false;
    *holds = record_get_head(&bytes, &head) && head.first_frame == point.frame;
    return true;
}

bool tsvd_reader_seek(TsvdReader *reader, int64_t frame, int64_t *reached, Error *error)
{
    const IndexPoint start = {0, scanner_offset(&reader->scanner)};
    IndexPoint point = start, next = start;
    ByteReader index = reader->ending.index;
    *reached = 0;
    if (!reader->has_ending || reader->header_damaged)
        return true;
    while (tsvd_index_step(&index, &next) && next.frame <= frame &&
           next.frame < reader->ending.frames && next.offset < reader->ending_offset)
        point = next;
    bool holds = false;
    if (point.frame > 0 && !index_holds(reader, point, &holds, error))
        return false;
    if (!holds)
        return scanner_seek(&reader->scanner, start.offset, error);
    *reached = reader->next_frame = point.frame;
    reader->least_pts += point.frame;
    reader->chain_whole = false;
    return true;
}

static bool give_damage(TsvdReader *reader, DamageKind kind, int frames, TsvdPiece *piece)
{
    *piece = (TsvdPiece){PIECE_DAMAGE, reader->next_frame, frames,
                         .damage = {kind, reader->next_frame, frames}};
    reader->next_frame += frames;
    reader->least_pts += frames;
    reader->chain_whole = false;
    reader->record.skipped = 0;
    return true;
}

/* Moves to the next record that is not out of place. */
static bool advance(TsvdReader *reader, Error *error)
{
    Record *record = &reader->record;
    for (uint64_t skipped = 0;; skipped = record->skipped + record->size) {
        if (!scanner_next(&reader->scanner, record, error))
            return false;
        record->skipped += skipped;
        if (!record->found ||
            (record->head.kind != RECORD_HEADER && record->head.first_frame >= reader->next_frame))
            return true;
    }
}

static bool give_segment(TsvdReader *reader, TsvdPiece *piece, Error *error)
{
    const int frames = reader->record.head.frames;
    FrameTime *times =
        memory_grow(reader->times, &reader->times_capacity, (size_t)frames, sizeof *times);
    if (!times)
        return fail_memory(error);
    reader->times = times;
    piece->kind = PIECE_SEGMENT;
    piece->segment = (TsvdSegment){.frames = frames, .times = times};
    if (!tsvd_segment_get(reader->record.body, timing_period(&reader->header.info), &piece->segment,
                          error))
        return fail_within(error, "frames %d to %d", piece->first_frame,
                           piece->first_frame + frames - 1);
    if (times[0].pts < reader->least_pts)
        return give_damage(reader, DAMAGE_FRAMES, frames, piece);
    reader->next_frame += frames;
    reader->least_pts = times[frames - 1].pts + 1;
    return true;
}

static bool give_end(TsvdReader *reader, TsvdPiece *piece, Error *error)
{
    ByteReader rest;
    if (reader->stage == STAGE_AFTER_END && !scanner_peek(&reader->scanner, 1, &rest, error))
        return false;
    const bool trailing = reader->stage == STAGE_AFTER_END && rest.left > 0;
    reader->stage = STAGE_DONE;
    *piece = (TsvdPiece){.kind = PIECE_END,
                         .first_frame = reader->next_frame,
                         .offset = scanner_offset(&reader->scanner)};
    return !trailing || give_damage(reader, DAMAGE_TRAILING, 0, piece);
}

static bool read_ending(TsvdReader *reader, TsvdPiece *piece, Error *error)
{
    if (!keep_ending(reader, &reader->record, error))
        return false;
    reader->stage = STAGE_AFTER_END;
    if (!reader->has_ending)
        return give_damage(reader, DAMAGE_CUT_OFF, 0, piece);
    if (reader->chain_whole && reader->chain != reader->ending.chain)
        return give_damage(reader, DAMAGE_CHAIN, 0, piece);
    return give_end(reader, piece, error);
}

bool tsvd_reader_next(TsvdReader *reader, TsvdPiece *piece, Error *error)
{
    const Record *record = &reader->record;
    if (reader->header_damaged) {
        reader->header_damaged = false;
        return give_damage(reader, DAMAGE_HEADER, 0, piece);
    }
    if (reader->stage != STAGE_RECORDS)
        return give_end(reader, piece, error);
    if (!reader->record_waits && !advance(reader, error))
        return false;
    if (!record->found) {
        reader->stage = STAGE_DONE;
        return give_damage(reader, DAMAGE_CUT_OFF, 0, piece);
    }
    const int lost = record->head.first_frame - reader->next_frame;
    reader->record_waits = lost > 0 || record->skipped > 0;
    if (reader->record_waits)
        return give_damage(reader, lost > 0 ? DAMAGE_FRAMES : DAMAGE_BETWEEN, lost, piece);
    if (record->head.kind == RECORD_END)
        return read_ending(reader, piece, error);
    reader->chain = record_chain(reader->chain, record->crc);
    *piece =
        (TsvdPiece){PIECE_PACKETS, record->head.first_frame, record->head.frames, record->offset,
                    record->size,  .packets = record->body};
    return record->head.kind == RECORD_PACKETS || give_segment(reader, piece, error);
}
