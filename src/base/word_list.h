/* A list for a message, such as "a, b and c", that stays within one line. */
#ifndef TSVD_BASE_WORD_LIST_H
#define TSVD_BASE_WORD_LIST_H

#include "base/error.h"

/* Starts as {0}. */
typedef struct {
    char text[640];
    int count, unnamed;
    int last; /* where the last item starts */
} WordList;

/* An item that the list has already is ignored. */
void word_list_add(WordList *list, const char *format, ...) PRINTF_LIKE(2, 3);
/* After the last item. `conjunction` is "and" or "or". */
const char *word_list_text(WordList *list, const char *conjunction);

#endif
