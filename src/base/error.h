/* Why an operation failed. A function that can fail returns false (or NULL) and fills an Error. */
#ifndef TSVD_BASE_ERROR_H
#define TSVD_BASE_ERROR_H

#include <stdbool.h>

/* The values are the program's exit statuses. */
typedef enum { STATUS_DONE, STATUS_FAILED, STATUS_USAGE, STATUS_TARGET_MISSED } Status;

typedef struct {
    Status status;
    char text[1024]; /* one line: the file, the cause, the remedy */
} Error;

#define PRINTF_LIKE(text, arguments) __attribute__((format(printf, text, arguments)))

void error_set(Error *error, Status status, const char *format, ...) PRINTF_LIKE(3, 4);

/* Puts "PREFIX: " before the text: how a layer that knows the file's name adds it. */
void error_prefix(Error *error, const char *format, ...) PRINTF_LIKE(2, 3);

/* The same for a file's name, unless the text starts with it already. */
void error_name_file(Error *error, const char *name);

static inline bool error_result(void)
{
    return false;
}

/* Each evaluates to false: `return fail(error, ...)`. Macros, so that analysers see the value. */
#define fail(error, ...) (error_set(error, STATUS_FAILED, __VA_ARGS__), error_result())
#define fail_usage(error, ...) (error_set(error, STATUS_USAGE, __VA_ARGS__), error_result())
#define fail_target(error, ...)                                                                    \
    (error_set(error, STATUS_TARGET_MISSED, __VA_ARGS__), error_result())
#define fail_within(error, ...) (error_prefix(error, __VA_ARGS__), error_result())
#define fail_memory(error) fail(error, "out of memory")

#endif
