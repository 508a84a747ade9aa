/* The progress bar on a terminal. A thread of its own draws it, so its clock runs on through a step
 * that reports nothing. Any thread may call these. */
#ifndef TSVD_CLI_PROGRESS_BAR_H
#define TSVD_CLI_PROGRESS_BAR_H

void progress_bar_start(void);
/* As notice_progress(). */
void progress_bar_set(const char *activity, double done, double total);
/* Takes it off the screen until it is set again. */
void progress_bar_hide(void);
/* Writes a line to standard error, above any bar. */
void progress_bar_print(const char *line);

#endif
