#include "cli/command.h"

extern const Command rse_command;
extern const Command factor_command;

/* In the order of the help text. */
const Command *const commands[] = {
    &rse_command,
    &factor_command,
    NULL,
};
