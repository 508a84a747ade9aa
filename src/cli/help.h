/* The text of --help, on standard output. */
#ifndef TSVD_CLI_HELP_H
#define TSVD_CLI_HELP_H

#include "cli/command.h"

void help_overview(void);
void help_command(const Command *command);

#endif
