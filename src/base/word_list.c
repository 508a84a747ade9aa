#include "base/word_list.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { ENDING_ROOM = 32, LONGEST_ITEM = 320 };
static const char SEPARATOR[] = ", ";

static bool has_item(const WordList *list, const char *item)
{
    for (const char *at = list->text; *item && (at = strstr(at, item)); at++)
        if ((at == list->text || (at - list->text > 1 && at[-2] == ',')) &&
            strchr(",", at[strlen(item)]))
            return true;
    return false;
}

void word_list_add(WordList *list, const char *format, ...)
{
    char item[LONGEST_ITEM];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(item, sizeof item, format, arguments);
    va_end(arguments);
    const size_t used = strlen(list->text);
    if (has_item(list, item))
        return;
    if (used + strlen(item) + ENDING_ROOM > sizeof list->text) {
        list->unnamed++;
    } else {
        list->last = (int)(used + (used ? strlen(SEPARATOR) : 0));
        snprintf(list->text + used, sizeof list->text - used, "%s%s", used ? SEPARATOR : "", item);
    }
    list->count++;
}

const char *word_list_text(WordList *list, const char *conjunction)
{
    char last[LONGEST_ITEM];
    size_t end = strlen(list->text);
    if (list->unnamed > 0) {
        snprintf(last, sizeof last, "%d more", list->unnamed);
    } else if (list->last > 0) {
        snprintf(last, sizeof last, "%.*s", LONGEST_ITEM - 1, list->text + list->last);
        end = (size_t)list->last - strlen(SEPARATOR);
    } else {
        return list->text;
    }
    snprintf(list->text + end, sizeof list->text - end, " %s %s", conjunction, last);
    list->last = list->unnamed = 0;
    return list->text;
}
