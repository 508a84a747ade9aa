#include "cli/console.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/notice.h"
#include "cli/progress_bar.h"

static bool is_quiet;

void console_clear(void)
{
    progress_bar_hide();
}

/* In one write, so that the lines of parallel jobs do not mix. */
static void print_line(const char *label, const char *text)
{
    char line[1100];
    snprintf(line, sizeof line, "%s%s", label, text);
    for (char *c = line; *c; c++)
        if (iscntrl((unsigned char)*c))
            *c = '?';
    progress_bar_print(line);
}

static void show_message(NoticeKind kind, const char *text)
{
    if (kind == NOTICE_WARNING || !is_quiet)
        print_line(kind == NOTICE_WARNING ? "tsvd: warning: " : "tsvd: note: ", text);
}

void console_start(bool quiet)
{
    is_quiet = quiet;
    const char *terminal = getenv("TERM");
    const bool draws = !quiet && isatty(STDERR_FILENO) && !(terminal && !strcmp(terminal, "dumb"));
    notice_listen((NoticeListener){show_message, draws ? progress_bar_set : NULL});
    if (draws)
        progress_bar_start();
}

void console_summary(const char *format, ...)
{
    if (is_quiet)
        return;
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    console_clear();
    print_line("", text);
}

void console_error(const Error *error)
{
    console_clear();
    print_line("tsvd: ", error->text);
}
