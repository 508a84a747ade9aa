#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void error_set(Error *error, Status status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->text, sizeof error->text, format, arguments);
    va_end(arguments);
    error->status = status;
}

void error_prefix(Error *error, const char *format, ...)
{
    /* Half the room at most, so that a long name never pushes out the cause. */
    char prefix[sizeof error->text / 2];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(prefix, sizeof prefix, format, arguments);
    va_end(arguments);
    const Error cause = *error;
    error_set(error, cause.status, "%s: %s", prefix, cause.text);
}

void error_name_file(Error *error, const char *name)
{
    const size_t length = strlen(name);
    if (strncmp(error->text, name, length) != 0 || error->text[length] != ':')
        error_prefix(error, "%s", name);
}
