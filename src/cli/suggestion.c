#include "cli/suggestion.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#include "base/arithmetic.h"

enum { LONGEST_WORD = 32, SHORTEST_PART = 3, LETTERS_TO_A_SLIP = 3, SLIP = 2 };

/* Damerau and Levenshtein's: letters added, dropped, changed or swapped. */
static int edit_distance(const char *a, int a_length, const char *b, int b_length)
{
    int steps[LONGEST_WORD + 1][LONGEST_WORD + 1] = {0};
    for (int i = 0; i <= a_length; i++)
        for (int j = 0; j <= b_length; j++) {
            int least = i + j;
            if (i > 0 && j > 0)
                least = MIN(MIN(steps[i - 1][j], steps[i][j - 1]) + 1,
                            steps[i - 1][j - 1] + (tolower((unsigned char)a[i - 1]) != b[j - 1]));
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                least = MIN(least, steps[i - 2][j - 2] + 1);
            steps[i][j] = least;
        }
    return steps[a_length][b_length];
}

/* A word that is part of a name ranks between one slip and two. */
void suggestion_offer(Suggestion *suggestion, const char *name)
{
    const size_t typed = suggestion->length, length = strlen(name);
    if (typed > LONGEST_WORD || length > LONGEST_WORD)
        return;
    const int slips = edit_distance(suggestion->typed, (int)typed, name, (int)length);
    const bool is_part = typed >= SHORTEST_PART && memmem(name, length, suggestion->typed, typed);
    const int distance = is_part ? MIN(SLIP * slips, SLIP + 1) : SLIP * slips;
    const bool is_near = is_part || slips <= (int)MAX(typed, length) / LETTERS_TO_A_SLIP;
    if (is_near && (!suggestion->best || distance < suggestion->distance)) {
        suggestion->best = name;
        suggestion->distance = distance;
    }
}

SuggestionText suggestion_text(const Suggestion *suggestion, const char *prefix)
{
    SuggestionText words = {""};
    if (suggestion->best)
        snprintf(words.text, sizeof words.text, "; did you mean %s%s?", prefix, suggestion->best);
    return words;
}
