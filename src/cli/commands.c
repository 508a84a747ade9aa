#include "cli/command.h"

extern const Command rse_command;

/* In the order of the help text. */
const Command *const commands[] = {
    &rse_command,
    NULL,
};
