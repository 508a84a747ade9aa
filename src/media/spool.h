/* For work that reads its input more than once. */
#ifndef TSVD_MEDIA_SPOOL_H
#define TSVD_MEDIA_SPOOL_H

#include "base/error.h"

typedef struct {
    const char *path; /* can be opened again and again, until the outputs are committed */
    const char *name; /* for messages */
    bool is_tsvd;
} Rereadable;

/* Copies a pipe to a scratch file, and leaves any other input where it is. Errors name the file. */
bool spool_input(const char *path, Rereadable *input, Error *error);

#endif
