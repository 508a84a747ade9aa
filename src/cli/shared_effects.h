/* What the shared options of a run come to, once its files are known. */
#ifndef TSVD_CLI_SHARED_EFFECTS_H
#define TSVD_CLI_SHARED_EFFECTS_H

#include "cli/command.h"

/* Turns times into frame numbers, gives --start-number to the sequence that it is for, and warns of
 * options that nothing will use. */
bool shared_effects_apply(const Command *command, Invocation *call, Error *error);

#endif
