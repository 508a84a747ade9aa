#include "cli/console.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/arithmetic.h"
#include "base/machine.h"
#include "base/notice.h"

enum { BAR_CELLS = 24 };
static const double REDRAW_SECONDS = 0.1;

static bool is_quiet;
static struct {
    const char *activity;
    double started, drawn, first_done;
    bool on_screen;
} bar;

void console_clear(void)
{
    if (bar.on_screen)
        fputs("\r\033[K", stderr);
    bar.on_screen = false;
}

/* In one write, so that the lines of parallel jobs do not mix. */
static void print_line(const char *label, const char *text)
{
    char line[1100];
    snprintf(line, sizeof line, "%s%s", label, text);
    for (char *c = line; *c; c++)
        if (iscntrl((unsigned char)*c))
            *c = '?';
    console_clear();
    fprintf(stderr, "%s\n", line);
}

static void show_message(NoticeKind kind, const char *text)
{
    if (kind == NOTICE_WARNING || !is_quiet)
        print_line(kind == NOTICE_WARNING ? "tsvd: warning: " : "tsvd: note: ", text);
}

static void draw_bar(double done, double total, double elapsed)
{
    const double share = CLAMP(done / total, 0, 1);
    char cells[BAR_CELLS + 1] = "";
    for (int i = 0; i < BAR_CELLS; i++)
        cells[i] = i < share * BAR_CELLS ? '#' : '.';
    char left[40] = "";
    if (done > bar.first_done && done < total) {
        const long seconds = (long)MIN(elapsed * (total - done) / (done - bar.first_done), 1e8);
        snprintf(left, sizeof left, ", %ld:%02ld left", seconds / 60, seconds % 60);
    }
    fprintf(stderr, "\r%s [%s] %3.0f%%%s\033[K", bar.activity, cells, 100 * share, left);
}

static void show_progress(const char *activity, double done, double total)
{
    const double now = machine_seconds();
    if (!bar.activity || strcmp(activity, bar.activity) != 0 || done < bar.first_done) {
        bar.activity = activity;
        bar.started = now;
        bar.first_done = done;
    } else if (now - bar.drawn < REDRAW_SECONDS) {
        return;
    }
    bar.drawn = now;
    bar.on_screen = true;
    if (total > 0)
        draw_bar(done, total, now - bar.started);
    else
        fprintf(stderr, "\r%s: %.0f done\033[K", activity, done);
}

void console_start(bool quiet)
{
    is_quiet = quiet;
    const char *terminal = getenv("TERM");
    const bool draws = !quiet && isatty(STDERR_FILENO) && !(terminal && !strcmp(terminal, "dumb"));
    notice_listen((NoticeListener){show_message, draws ? show_progress : NULL});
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
    print_line("", text);
}

void console_error(const Error *error)
{
    print_line("tsvd: ", error->text);
}
