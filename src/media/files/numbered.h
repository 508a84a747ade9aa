/* Names of numbered images, made from a pattern such as f%04d.png. */
#ifndef TSVD_MEDIA_FILES_NUMBERED_H
#define TSVD_MEDIA_FILES_NUMBERED_H

#include <limits.h>
#include <stdbool.h>

/* False unless the pattern has exactly one %d. */
bool numbered_name(char name[PATH_MAX], const char *pattern, int number);
bool numbered_is_pattern(const char *path);
/* Counts the files that match from number `least` on, and sets *first to the lowest of them. */
int numbered_find(const char *pattern, int least, int *first);

#endif
