/* Staged and scratch files whose every read and write is checked. */
#ifndef TSVD_MEDIA_FILES_OUTPUT_H
#define TSVD_MEDIA_FILES_OUTPUT_H

#include <stdint.h>
#include <stdio.h>

#include "base/error.h"

/* Starts as {0}. */
typedef struct {
    FILE *file;
    const char *path; /* borrowed */
} Output;

bool output_open(Output *output, const char *path, Error *error);
/* A file in $TMPDIR that can be read back, and is gone once it is closed. */
bool output_open_scratch(Output *output, Error *error);
bool output_write(Output *output, const void *data, size_t size, Error *error);
/* Writes the rest of `from`, and adds its length to *bytes. */
bool output_copy(Output *output, FILE *from, int64_t *bytes, Error *error);
bool output_flush(Output *output, Error *error);
bool output_seek(Output *output, int64_t offset, Error *error);
/* Of a scratch file. */
bool output_read_back(Output *output, void *data, size_t size, Error *error);
bool output_close(Output *output, Error *error);
/* Closes a file that is no longer wanted, if it is open. */
void output_abandon(Output *output);

#endif
