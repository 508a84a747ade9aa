/* Gives a line of text to every option of every command, and its words to the argument parser. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"
#include "cli/arguments.h"

enum { MOST_WORDS = 32 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void parse(const Command *command, const char **words, int count)
{
    void *settings = calloc(1, MAX(command->settings_size, 1));
    if (!settings)
        return;
    if (command->defaults)
        memcpy(settings, command->defaults, command->settings_size);
    Invocation call;
    Error error = {0};
    if (!arguments_parse(command, words, count, &call, settings, &error) &&
        (error.status == STATUS_DONE || !error.text[0]))
        abort();
    free(settings);
}

static void parse_as_every_value(const Command *command, const char *text)
{
    for (int i = 0; command_option(command, i).option; i++) {
        char name[64];
        snprintf(name, sizeof name, "--%s", command_option(command, i).option->name);
        parse(command, (const char *[]){name, text}, 2);
    }
}

static void parse_as_words(const Command *command, char *text)
{
    const char *words[MOST_WORDS];
    int count = 0;
    while (text && count < MOST_WORDS)
        words[count++] = strsep(&text, " ");
    parse(command, words, count);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    for (const Command *const *command = commands; *command; command++) {
        char *text = strndup((const char *)data, size);
        if (!text)
            return 0;
        parse_as_every_value(*command, text);
        parse_as_words(*command, text);
        free(text);
    }
    return 0;
}
