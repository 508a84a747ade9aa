#include "media/damage_log.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/notice.h"

void damage_log_add(DamageLog *log, int64_t frame)
{
    log->total++;
    if (log->run_count > 0 && log->runs[log->run_count - 1].end == frame)
        log->runs[log->run_count - 1].end++;
    else if (log->run_count < DAMAGE_RUNS_NAMED)
        log->runs[log->run_count++] = (FrameRange){frame, frame + 1};
    else
        log->unnamed++;
}

void damage_log_report(const DamageLog *log, const char *name, int64_t cut_after)
{
    if (log->total == 0) {
        if (cut_after != NOT_CUT)
            notice_warn("%s: the file is cut off or damaged; frames 0 to %" PRId64 " are used",
                        name, cut_after);
        return;
    }
    char list[DAMAGE_RUNS_NAMED * 48 + 48] = "";
    size_t length = 0;
    for (int i = 0; i < log->run_count; i++) {
        const FrameRange run = log->runs[i];
        length += (size_t)snprintf(list + length, sizeof list - length, "%s%" PRId64, i ? ", " : "",
                                   run.first);
        if (run.end - run.first > 1)
            length +=
                (size_t)snprintf(list + length, sizeof list - length, " to %" PRId64, run.end - 1);
    }
    if (log->unnamed > 0)
        snprintf(list + length, sizeof list - length, " and %" PRId64 " more", log->unnamed);
    notice_warn("%s: %s %s %s damaged or missing; what decodes is used, and the timing is kept",
                name, log->total == 1 ? "frame" : "frames", list, log->total == 1 ? "is" : "are");
}
