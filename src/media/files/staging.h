/* Outputs that appear whole or not at all.
 *
 * Every output of a run is written under a temporary name beside its own. staging_commit() renames
 * them all once the run has succeeded; staging_discard() removes them. */
#ifndef TSVD_MEDIA_FILES_STAGING_H
#define TSVD_MEDIA_FILES_STAGING_H

#include <stdio.h>

#include "base/error.h"

/* Whether existing outputs may be replaced. */
void staging_allow_replace(bool allow);

/* Marks a file as an input, which no output may be under any name. Fails if one already is. */
bool staging_protect(const char *path, Error *error);

/* Creates an empty file to be renamed to `path`, and returns its name, valid until the commit or
 * discard. A device or named pipe is returned as it is. Errors name the path. */
const char *staging_reserve(const char *path, Error *error);

/* Sets *descriptor where the path names one that is open, as "-" and /dev/stdout do, else to -1.
 * Such an output is written through. One output alone may claim standard output. */
bool staging_claim_descriptor(const char *path, int *descriptor, Error *error);

/* Either of the two as an open stream. */
FILE *staging_open(const char *path, Error *error);
/* Whether such a stream is a file of our own, in which writing may go back. */
bool staging_can_rewrite(FILE *file, const char *path);
/* Closes such a stream, and reports any write to it that failed. */
bool staging_close(FILE *file, const char *path, Error *error);
bool staging_claim_stdout(Error *error);

/* An empty file in $TMPDIR that the commit or discard removes. */
const char *staging_scratch(const char *suffix, Error *error);
/* The same, open for writing and reading, with its name in *path. */
FILE *staging_open_scratch(const char *suffix, const char **path, Error *error);

bool staging_commit(Error *error);
void staging_discard(void);
/* For the handler of a fatal signal: discards, and keeps other threads from making more files. */
void staging_abandon(void);

/* Around a library's opening of a staged name, which might create it anew. */
void staging_hold(void);
void staging_release(void);

#endif
