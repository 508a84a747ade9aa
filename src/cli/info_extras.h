/* What `info` says of all that a clip has beside its picture. */
#ifndef TSVD_CLI_INFO_EXTRAS_H
#define TSVD_CLI_INFO_EXTRAS_H

#include "cli/report.h"
#include "media/stream.h"

/* `seconds` is the clip's length. */
void info_extras_report(Report *report, const StreamInfo *info, double seconds);
void info_extras_print(const StreamInfo *info, double seconds);

#endif
