#include "recover/detect/findings.h"

#include <assert.h>
#include <stdlib.h>

#include "base/memory.h"

static bool finding_add(Finding *finding, int64_t frame, int64_t pixels, Error *error)
{
    if (pixels == 0)
        return true;
    const size_t count = finding->run_count;
    assert(count == 0 || frame >= finding->runs[count - 1].end);
    if (count == 0 || frame > finding->runs[count - 1].end) {
        FrameRun *runs =
            memory_grow(finding->runs, &finding->run_capacity, count + 1, sizeof *runs);
        if (!runs)
            return fail_memory(error);
        finding->runs = runs;
        runs[finding->run_count++].first = frame;
    }
    finding->runs[finding->run_count - 1].end = frame + 1;
    finding->pixels += pixels;
    finding->frames++;
    return true;
}

bool findings_add(Findings *findings, int64_t frame, const DamageCounts *counts, Error *error)
{
    for (int kind = 0; kind < DAMAGE_KIND_COUNT; kind++)
        if (!finding_add(&findings->kinds[kind], frame, counts->pixels[kind], error))
            return false;
    return true;
}

void findings_free(Findings *findings)
{
    for (int kind = 0; kind < DAMAGE_KIND_COUNT; kind++)
        free(findings->kinds[kind].runs);
    *findings = (Findings){0};
}
