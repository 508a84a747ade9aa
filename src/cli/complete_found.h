/* Tells what complete has found by its own search: in the summary, and as the report key "found".
 */
#ifndef TSVD_CLI_COMPLETE_FOUND_H
#define TSVD_CLI_COMPLETE_FOUND_H

#include "cli/report.h"
#include "recover/detect/findings.h"

void found_report(Report *report, const Findings *findings);
void found_summarise(const Findings *findings);

#endif
