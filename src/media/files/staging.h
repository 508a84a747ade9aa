/* Outputs that appear whole or not at all.
 *
 * Every output of a run is written under a temporary name beside its own. staging_commit() renames
 * them all once the run has succeeded; staging_discard() removes them. */
#ifndef TSVD_MEDIA_FILES_STAGING_H
#define TSVD_MEDIA_FILES_STAGING_H

#include <stdio.h>

#include "base/error.h"

/* For fopen() of a staged or scratch name: it cannot bring back a file that a signal removed. */
#define STAGED_MODE "r+be"

/* Whether existing outputs may be replaced. */
void staging_allow_replace(bool allow);

/* Marks a file as an input, which no output may be under any name. Fails if one already is. */
bool staging_protect(const char *path, Error *error);

/* Creates an empty file to be renamed to `path`, and returns its name, valid until the commit or
 * discard. A device or named pipe is returned as it is. Errors name the path. */
const char *staging_reserve(const char *path, Error *error);

/* The same as an open stream; "-" is standard output, which one output alone may claim. */
FILE *staging_open(const char *path, Error *error);
/* Closes such a stream, and reports any write to it that failed. */
bool staging_close(FILE *file, const char *path, Error *error);
bool staging_claim_stdout(Error *error);

/* An empty file in $TMPDIR that the commit or discard removes. */
const char *staging_scratch(const char *suffix, Error *error);

bool staging_commit(Error *error);
void staging_discard(void);
/* For the handler of a fatal signal: discards, and keeps other threads from making more files. */
void staging_abandon(void);

/* Around a library's opening of a staged name, which might create it anew. */
void staging_hold(void);
void staging_release(void);

#endif
