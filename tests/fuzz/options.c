/* The first byte picks a command. The rest goes to each of its options, then as words to all. */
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
    size_t count = 0;
    while (commands[count])
        count++;
    char *text = size > 0 && count > 0 ? strndup((const char *)data + 1, size - 1) : NULL;
    if (!text)
        return 0;
    const Command *command = commands[data[0] % count];
    parse_as_every_value(command, text);
    parse_as_words(command, text);
    free(text);
    return 0;
}
