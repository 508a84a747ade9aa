#include "cli/progress_bar.h"

#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "base/arithmetic.h"
#include "base/machine.h"

enum { BAR_CELLS = 24, REDRAW_MS = 100 };
/* A guess of the time left from less than this is worth nothing. */
static const double LEAST_GUESS_SECONDS = 1;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct {
    const char *activity; /* NULL while it is hidden */
    double done, total;
    double run_started, started, first_done;
    bool on_screen;
} bar;

typedef struct {
    char text[32];
} ClockText;

static ClockText clock_text(double seconds)
{
    const long whole = (long)MIN(seconds, 1e8);
    ClockText clock;
    snprintf(clock.text, sizeof clock.text, "%ld:%02ld", whole / 60, whole % 60);
    return clock;
}

static void draw_share(double now)
{
    const double share = CLAMP(bar.done / bar.total, 0, 1), spent = now - bar.started;
    char cells[BAR_CELLS + 1] = "", left[48] = "";
    for (int i = 0; i < BAR_CELLS; i++)
        cells[i] = i + 0.5 < share * BAR_CELLS ? '#' : '.';
    if (bar.done > bar.first_done && bar.done < bar.total && spent >= LEAST_GUESS_SECONDS)
        snprintf(left, sizeof left, ", %s left",
                 clock_text(spent * (bar.total - bar.done) / (bar.done - bar.first_done)).text);
    fprintf(stderr, "\r%s [%s] %3.0f%%, %s%s\033[K", bar.activity, cells, 100 * share,
            clock_text(now - bar.run_started).text, left);
}

static void draw(void)
{
    const double now = machine_seconds();
    const ClockText spent = clock_text(now - bar.run_started);
    if (bar.total > 0)
        draw_share(now);
    else if (bar.done > 0)
        fprintf(stderr, "\r%s: %.0f done, %s\033[K", bar.activity, bar.done, spent.text);
    else
        fprintf(stderr, "\r%s, %s\033[K", bar.activity, spent.text);
    bar.on_screen = true;
}

static void erase(void)
{
    if (bar.on_screen)
        fputs("\r\033[K", stderr);
    bar.on_screen = false;
}

static void *keep_drawing(void *unused)
{
    for (;;) {
        poll(NULL, 0, REDRAW_MS);
        pthread_mutex_lock(&lock);
        if (bar.activity)
            draw();
        pthread_mutex_unlock(&lock);
    }
    return unused;
}

/* Where no thread can be had, only the start of each activity is drawn. */
void progress_bar_start(void)
{
    pthread_t thread;
    bar.activity = "reading";
    bar.run_started = bar.started = machine_seconds();
    if (pthread_create(&thread, NULL, keep_drawing, NULL) == 0)
        pthread_detach(thread);
}

void progress_bar_set(const char *activity, double done, double total)
{
    pthread_mutex_lock(&lock);
    const bool is_new = !bar.activity || strcmp(activity, bar.activity) != 0 || done < bar.done;
    bar.activity = activity;
    bar.done = done;
    bar.total = total;
    if (is_new) {
        bar.started = machine_seconds();
        bar.first_done = done;
        draw();
    }
    pthread_mutex_unlock(&lock);
}

void progress_bar_hide(void)
{
    pthread_mutex_lock(&lock);
    erase();
    bar.activity = NULL;
    pthread_mutex_unlock(&lock);
}

void progress_bar_print(const char *line)
{
    pthread_mutex_lock(&lock);
    erase();
    fprintf(stderr, "%s\n", line);
    pthread_mutex_unlock(&lock);
}
