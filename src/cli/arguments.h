/* From the words of a command line to an Invocation. */
#ifndef TSVD_CLI_ARGUMENTS_H
#define TSVD_CLI_ARGUMENTS_H

#include "cli/command.h"

typedef struct {
    const Option *option;
    bool shared; /* fills the Invocation rather than the command's settings */
} CommandOption;

/* The command's options by index, its own first; `option` is NULL past the last. */
CommandOption command_option(const Command *command, int index);

/* `words` are those after the command's name; the operands are gathered at their front. `settings`
 * holds the command's defaults. Stops early, with success, at --help. */
bool arguments_parse(const Command *command, const char **words, int count, Invocation *call,
                     void *settings, Error *error);

#endif
