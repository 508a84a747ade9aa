/* Everything that goes to standard error. Control characters in users' text are shown as '?'. */
#ifndef TSVD_CLI_CONSOLE_H
#define TSVD_CLI_CONSOLE_H

#include "base/error.h"

/* Shows notices from here on: progress only on a terminal, and when quiet only warnings. */
void console_start(bool quiet);
/* Takes the progress bar off the screen; call before printing a result on standard output. */
void console_clear(void);

/* One line of a command's summary, without its line end. Dropped when quiet. */
void console_summary(const char *format, ...) PRINTF_LIKE(1, 2);
void console_error(const Error *error);

#endif
