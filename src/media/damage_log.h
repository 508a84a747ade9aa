/* Collects the numbers of damaged frames for one warning. */
#ifndef TSVD_MEDIA_DAMAGE_LOG_H
#define TSVD_MEDIA_DAMAGE_LOG_H

#include "media/stream.h"

enum { DAMAGE_RUNS_NAMED = 12 };

/* Starts as {0}. */
typedef struct {
    FrameRange runs[DAMAGE_RUNS_NAMED];
    int run_count;
    int64_t total, unnamed;
} DamageLog;

/* Numbers must rise. */
void damage_log_add(DamageLog *log, int64_t frame);
/* Warns, if there is anything to say. `cut_after` is the last frame of a file that lost data. */
void damage_log_report(const DamageLog *log, const char *name, int64_t cut_after);
enum { NOT_CUT = -1 };

#endif
