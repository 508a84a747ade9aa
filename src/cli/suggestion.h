/* Finds the name that a mistyped word was most likely meant to be. */
#ifndef TSVD_CLI_SUGGESTION_H
#define TSVD_CLI_SUGGESTION_H

#include <stddef.h>

/* Starts as {typed, length, NULL, 0}. */
typedef struct {
    const char *typed;
    size_t length;
    const char *best; /* NULL while none is near enough */
    int distance;
} Suggestion;

void suggestion_offer(Suggestion *suggestion, const char *name);

typedef struct {
    char text[80];
} SuggestionText;

/* "; did you mean PREFIX NAME?", or nothing. */
SuggestionText suggestion_text(const Suggestion *suggestion, const char *prefix);

#endif
