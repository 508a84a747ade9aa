/* Reads a .tsvd file or pipe as a series of pieces, without decoding. Damage is a piece like any
 * other, so that the caller may stop at it or go on. */
#ifndef TSVD_MEDIA_TSVD_READER_H
#define TSVD_MEDIA_TSVD_READER_H

#include <stdio.h>

#include "media/tsvd/damage.h"
#include "media/tsvd/ending.h"
#include "media/tsvd/header.h"
#include "media/tsvd/segment.h"

typedef enum { PIECE_SEGMENT, PIECE_PACKETS, PIECE_DAMAGE, PIECE_END } PieceKind;

/* What it points to is valid until the reader's next call. */
typedef struct {
    PieceKind kind;
    int first_frame, frames;
    uint64_t offset, bytes; /* in the file */
    TsvdSegment segment;
    ByteReader packets; /* for tsvd_packet_get() */
    Damage damage;
} TsvdPiece;

typedef struct TsvdReader TsvdReader;

/* `file` is at its start and stays the caller's; `file_bytes` is 0 for a pipe. With `salvage`, a
 * wrong signature counts as damage. Errors leave the file's name to the caller. */
TsvdReader *tsvd_reader_open(FILE *file, uint64_t file_bytes, bool salvage, Error *error);
void tsvd_reader_close(TsvdReader *reader);

const TsvdHeader *tsvd_reader_header(const TsvdReader *reader);
/* NULL where the end record is lost or, in a pipe, not yet reached. */
const TsvdEnding *tsvd_reader_ending(const TsvdReader *reader);

/* Before any piece is read: moves to the segment that holds `frame`, if the index allows. Sets
 * *reached to the frame that comes next. */
bool tsvd_reader_seek(TsvdReader *reader, int64_t frame, int64_t *reached, Error *error);

/* Every frame is in one segment or one DAMAGE_FRAMES, in order, and each lost frame has room for
 * a timestamp of its own. After the last piece, gives PIECE_END again and again. */
bool tsvd_reader_next(TsvdReader *reader, TsvdPiece *piece, Error *error);

#endif
