#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"
#include "base/cpu.h"
#include "base/machine.h"
#include "cli/arguments.h"
#include "cli/console.h"
#include "cli/help.h"
#include "cli/shared_effects.h"
#include "cli/suggestion.h"
#include "media/files/staging.h"

/* The loader calls what is in this section before any library's constructor. */
static void (*const preinit)(int, char **, char **)
    __attribute__((section(".preinit_array"), used)) = machine_before_libraries;

static void discard_and_die(int number)
{
    staging_abandon(); /* NOLINT(bugprone-signal-handler): only poll() and unlink() */
    signal(number, SIG_DFL);
    raise(number);
}

static void handle_signals(void)
{
    static const int fatal[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXCPU, SIGABRT};
    for (int i = 0; i < COUNT_OF(fatal); i++)
        if (signal(fatal[i], discard_and_die) == SIG_IGN) /* as under nohup */
            signal(fatal[i], SIG_IGN);
    /* These become write errors, which name the file. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    /* Also for a library that gives up by calling exit(). */
    atexit(staging_discard);
}

static bool execute(const Command *command, Invocation *call, const void *settings, Error *error)
{
    console_start(call->quiet);
    machine_configure(call->threads, call->max_memory);
    staging_allow_replace(call->force);
    handle_signals();
    call->report = report_open(call->report_path, command->name, error);
    if (!call->report)
        return false;
    const bool succeeded =
        shared_effects_apply(command, call, error) && command->run(call, settings, error);
    console_clear();
    const bool delivered = (succeeded || error->status == STATUS_TARGET_MISSED) &&
                           report_write(call->report, error) && staging_close(stdout, "-", error) &&
                           staging_commit(error);
    report_close(call->report);
    return succeeded && delivered;
}

static bool run_command(const Command *command, const char **words, int count, Error *error)
{
    void *settings = calloc(1, MAX(command->settings_size, 1));
    if (!settings)
        return fail_memory(error);
    if (command->defaults)
        memcpy(settings, command->defaults, command->settings_size);
    Invocation call;
    bool done = arguments_parse(command, words, count, &call, settings, error);
    if (done && call.help)
        help_command(command);
    else if (done)
        done = execute(command, &call, settings, error);
    free(settings);
    return done;
}

static bool is_any(const char *word, const char *first, const char *second)
{
    return strcmp(word, first) == 0 || strcmp(word, second) == 0;
}

static bool dispatch(const char **words, int count, Error *error)
{
    if (count < 1)
        return fail_usage(error, "no command given; see tsvd --help");
    if (is_any(words[0], "--version", "-V")) {
        printf("tsvd %s\nvector code: %s\n", TSVD_VERSION, cpu_level_name(cpu_level()));
        return true;
    }
    if (is_any(words[0], "--help", "-h") || strcmp(words[0], "help") == 0) {
        if (count == 1) {
            help_overview();
            return true;
        }
        words[0] = words[1];
        words[1] = "--help";
    }
    Suggestion nearest = {words[0], strlen(words[0]), NULL, 0};
    for (const Command *const *command = commands; *command; command++) {
        if (strcmp(words[0], (*command)->name) == 0)
            return run_command(*command, words + 1, count - 1, error);
        suggestion_offer(&nearest, (*command)->name);
    }
    if (nearest.best)
        return fail_usage(error, "unknown command '%s'%s", words[0],
                          suggestion_text(&nearest, "").text);
    return fail_usage(error, "unknown command '%s'; see tsvd --help", words[0]);
}

int main(int argc, char **argv)
{
    Error error = {STATUS_FAILED, ""};
    if (dispatch((const char **)argv + 1, argc - 1, &error) && staging_close(stdout, "-", &error))
        return STATUS_DONE;
    console_error(&error);
    return (int)error.status;
}
