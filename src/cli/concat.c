#include "pipeline/join/concat.h"

#include <limits.h>
#include <stdlib.h>

#include "base/memory.h"
#include "cli/command.h"
#include "cli/console.h"

static bool check_coded(const ConcatJob *job, Error *error)
{
    for (int i = 0; i < job->count; i++)
        if (!job->parts[i].is_tsvd)
            return fail(error, "%s: is not a .tsvd file; compress it first, or join into a .mkv",
                        job->parts[i].name);
    if (source_settings_alter_frames(&job->source) || job->sink.codec)
        return fail_usage(error,
                          "%s: --gray, --frames, --crop, --scale and --codec would need "
                          "recoding; join into a .mkv instead",
                          job->output);
    return true;
}

static void describe(const Invocation *call, const ConcatResult *result)
{
    report_describe(call->report, result->method, &result->layout, result->frames);
    report_set_text(call->report, "output", call->output);
    report_set_integer(call->report, "parts", call->operand_count);
    if (result->bytes > 0)
        report_set_size(call->report, &result->layout, result->frames, result->bytes);
    console_summary("%s: %lld frames of %dx%d from %d parts", call->output,
                    (long long)result->frames, result->layout.width, result->layout.height,
                    call->operand_count);
}

static bool run(const Invocation *call, const void *own, Error *error)
{
    (void)own;
    Rereadable *parts = memory_alloc((size_t)call->operand_count, sizeof *parts);
    bool done = parts || fail_memory(error);
    for (int i = 0; done && i < call->operand_count; i++)
        done = spool_input(call->operands[i], &parts[i], error);
    const ConcatJob job = {parts, call->operand_count, call->output, call->source, call->sink};
    ConcatResult result;
    done = done && (sink_is_tsvd(call->output)
                        ? check_coded(&job, error) && concat_coded(&job, &result, error)
                        : concat_decoded(&job, &result, error));
    if (done)
        describe(call, &result);
    free(parts);
    return done;
}

const Command concat_command = {
    .name = "concat",
    .usage = "PART... -o OUT",
    .summary = "join clips end to end, .tsvd files without recoding",
    .details = "The parts must agree in frame size, pixel format, frame rate and audio format.\n"
               "Those cut from one clip with --frames join with audio and timing whole. With an\n"
               "OUT other than .tsvd the parts may be any inputs, and are decoded.\n",
    .examples = "  tsvd compress long.mp4 --frames :500 -o a.tsvd\n"
                "  tsvd compress long.mp4 --frames 500: -o b.tsvd\n"
                "  tsvd concat a.tsvd b.tsvd -o long.tsvd\n"
                "  tsvd concat part-*.mkv -o whole.mkv\n",
    .least_operands = 1,
    .most_operands = INT_MAX,
    .takes = TAKES_OUTPUT | TAKES_INPUT | TAKES_ENCODER,
    .run = run,
};
