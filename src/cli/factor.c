#include <math.h>
#include <string.h>

#include "cli/command.h"
#include "cli/console.h"
#include "cli/spectrum.h"
#include "pipeline/study/analyse.h"

typedef struct {
    int rank;
} FactorOptions;

static const Option options[] = {
    {"rank", "K", option_int, offsetof(FactorOptions, rank), "keep K singular tubes (default: all)",
     .least = 1, .most = LIMIT_FRAMES},
    {0},
};

static bool run(const Invocation *call, const void *own, Error *error)
{
    const FactorJob job = {.input = {call->operands[0], call->source, call->tubes},
                           .prefix = call->output,
                           .rank = ((const FactorOptions *)own)->rank};
    if (strcmp(job.prefix, "-") == 0)
        return fail_usage(error, "-o -: the three factors need files; give a prefix for them");
    FactorResult result;
    if (!analyse_factors(&job, &result, error))
        return false;
    report_describe(call->report, "tubal", &result.layout, result.frames);
    report_set_tensor(call->report, &result.shape, &call->tubes);
    report_set_integer(call->report, "rank", result.rank);
    report_set_number(call->report, "model_rse_db", 20 * log10(result.relative_error));
    console_summary("%s.{U,S,V}.npy: %d of the %d singular tubes of a %s tensor", job.prefix,
                    result.rank, shape_full_rank(&result.shape), shape_text(&result.shape).text);
    return true;
}

const Command factor_command = {
    .name = "factor",
    .usage = "IN -o PREFIX",
    .summary = "write the t-SVD as PREFIX.U.npy, PREFIX.S.npy and PREFIX.V.npy",
    .details = "IN = U * S * V^T under the t-product. The factors are real, float64 and of\n"
               "economy size. A clip is height x width x frames; in colour it is\n"
               "height x width x 3 x frames, in RGB.\n",
    .examples = "  tsvd factor tensor.npy -o factors\n"
                "  tsvd factor clip.mp4 --gray --frames 0:50 --rank 10 -o clip\n",
    .least_operands = 1,
    .most_operands = 1,
    .takes = TAKES_OUTPUT | TAKES_INPUT | TAKES_TUBES,
    .options = options,
    .settings_size = sizeof(FactorOptions),
    .run = run,
};
