/* Finds the intact records of a file or pipe, stepping over whatever lies between them. */
#ifndef TSVD_MEDIA_TSVD_SCANNER_H
#define TSVD_MEDIA_TSVD_SCANNER_H

#include <stdio.h>

#include "base/error.h"
#include "media/tsvd/record.h"

/* Starts as {.file = ..., .file_bytes = ...}, with the file at its start. */
typedef struct {
    FILE *file;
    uint64_t file_bytes; /* 0 for a pipe */

    /* Private. */
    Bytes window;
    size_t used;          /* of the window */
    uint64_t offset;      /* of the first byte that is not used */
    uint64_t suspect_end; /* of the last record that failed its checksum */
} RecordScanner;

typedef struct {
    bool found;       /* false: the input ended first */
    uint64_t skipped; /* bytes before it that are no intact record */
    uint64_t offset, size;
    RecordHead head;
    ByteReader body; /* valid until the scanner's next call */
    uint32_t crc;
} Record;

/* These fail only where reading does, or for want of memory. */
bool scanner_next(RecordScanner *scanner, Record *record, Error *error);
/* Gives `size` bytes, or fewer at the end of the input, and stays before them. */
bool scanner_peek(RecordScanner *scanner, size_t size, ByteReader *bytes, Error *error);
/* Not for a pipe. */
bool scanner_seek(RecordScanner *scanner, uint64_t offset, Error *error);

/* Moves past bytes that a peek gave. */
void scanner_skip(RecordScanner *scanner, size_t size);
uint64_t scanner_offset(const RecordScanner *scanner);
void scanner_free(RecordScanner *scanner);

#endif
