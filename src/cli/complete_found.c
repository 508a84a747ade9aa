#include "cli/complete_found.h"

#include <inttypes.h>

#include "cli/console.h"

enum { MOST_RUNS_SHOWN = 6, RUN_TEXT_LENGTH = 48 };

static const char *const kind_names[DAMAGE_KIND_COUNT] = {[DAMAGE_DEAD] = "dead",
                                                          [DAMAGE_FRAMES] = "frames",
                                                          [DAMAGE_DUST] = "dust",
                                                          [DAMAGE_SCRATCHES] = "scratches",
                                                          [DAMAGE_DROPOUTS] = "dropouts",
                                                          [DAMAGE_OVERLAY] = "overlay",
                                                          [DAMAGE_TRANSLUCENT] = "translucent"};

/* These give NULL where memory runs out. */
static json_t *ranges_json(const Finding *finding)
{
    json_t *ranges = json_array();
    for (size_t i = 0; i < finding->run_count; i++) {
        const FrameRun run = finding->runs[i];
        if (json_array_append_new(ranges,
                                  json_pack("[II]", (json_int_t)run.first, (json_int_t)run.end))) {
            json_decref(ranges);
            return NULL;
        }
    }
    return ranges;
}

static json_t *findings_json(const Findings *findings)
{
    json_t *kinds = json_object();
    for (int kind = 0; kind < DAMAGE_KIND_COUNT; kind++) {
        const Finding *finding = &findings->kinds[kind];
        if (finding->sought &&
            json_object_set_new(kinds, kind_names[kind],
                                json_pack("{sIsIso}", "pixels", (json_int_t)finding->pixels,
                                          "frames", (json_int_t)finding->frames, "ranges",
                                          ranges_json(finding)))) {
            json_decref(kinds);
            return NULL;
        }
    }
    return kinds;
}

void found_report(Report *report, const Findings *findings)
{
    report_set(report, "found", findings_json(findings));
}

typedef struct {
    char text[(MOST_RUNS_SHOWN + 1) * RUN_TEXT_LENGTH];
} RunsText;

/* In the form that --lost-frames takes. */
static RunsText runs_text(const Finding *finding)
{
    RunsText runs = {""};
    char *end = runs.text;
    for (size_t i = 0; i < finding->run_count && i < MOST_RUNS_SHOWN; i++) {
        const FrameRun run = finding->runs[i];
        const char *comma = i ? "," : "";
        end += run.end == run.first + 1
                   ? snprintf(end, RUN_TEXT_LENGTH, "%s%" PRId64, comma, run.first)
                   : snprintf(end, RUN_TEXT_LENGTH, "%s%" PRId64 ":%" PRId64, comma, run.first,
                              run.end);
    }
    if (finding->run_count > MOST_RUNS_SHOWN)
        snprintf(end, RUN_TEXT_LENGTH, " and more, up to %" PRId64,
                 finding->runs[finding->run_count - 1].end - 1);
    return runs;
}

void found_summarise(const Findings *findings)
{
    for (int kind = 0; kind < DAMAGE_KIND_COUNT; kind++) {
        const Finding *finding = &findings->kinds[kind];
        /* Of the two kinds of overlay, one that is absent needs no line of its own. */
        const bool other_overlay =
            kind == DAMAGE_TRANSLUCENT ||
            (kind == DAMAGE_OVERLAY && findings->kinds[DAMAGE_TRANSLUCENT].frames > 0);
        if (finding->frames > 0)
            console_summary("  %s: %" PRId64 " pixel%s in %" PRId64 " frame%s (%s)",
                            kind_names[kind], finding->pixels, finding->pixels == 1 ? "" : "s",
                            finding->frames, finding->frames == 1 ? "" : "s",
                            runs_text(finding).text);
        else if (finding->sought && !other_overlay)
            console_summary("  %s: none found", kind_names[kind]);
    }
}
