/* The encoder of the transform mode. One quantiser step for the whole segment sets both the
 * error and the bytes, and every other choice is made by rate-distortion optimisation at that
 * step (Sullivan and Wiegand, "Rate-distortion optimization for video compression", 1998).
 *
 * 1. Guess the step from the goal, and correct it by a quick trial of a few frames. At the
 *    highest effort, also try some frames as the root (pilot.c).
 * 2. Search the motion, lift the frames into bands, and estimate the step from a sample of the
 *    tiles. Do it again if the step has moved far, since it sets the price of the motion's bits.
 *    Then see whether the update step pays (update_choice.c).
 * 3. At higher efforts, learn tile bases for arrays, and run rounds of feedback (feedback.c).
 * 4. Search the step on the real measure, which is the decoded frames' error or the payload's
 *    bytes. Tiles are chosen anew only while the step moves far; after that they are only
 *    quantised again. New tiles or new bands get new filters (aligned_fit.c). */
#include "codec/block/encoder.h"

#include <math.h>

#include "base/arithmetic.h"
#include "codec/block/basis_learning.h"
#include "codec/block/feedback.h"
#include "codec/block/filter/aligned_fit.h"
#include "codec/block/lifting.h"
#include "codec/block/pilot.h"
#include "codec/block/update_choice.h"

enum { MOTION_ROUNDS = 3, TILE_ROUNDS = 4 };

/* Tiles are chosen again if the step moves by more than this factor. */
#define TILE_SLACK 1.25
/* What a round of feedback typically leaves of the squared error. A lone one is also followed by
 * better tiles, and the last by better filters. They err on the high side, since it is far cheaper
 * to end below the goal than above it. */
#define LONE_ROUND_RATIO 0.855
#define FIRST_ROUND_RATIO 0.93
#define LATER_ROUND_RATIO 0.98
#define LAST_ROUND_RATIO 0.985
/* Feedback is undone if the step ends worse than without it by this factor. */
#define FEEDBACK_LOSS 1.35

/* The trials of steps on the real measure. */
typedef struct {
    BlockEncoder *encoder;
    TilePass choice;   /* that chooses the tiles next */
    double tiles_step; /* at which they were chosen; 0 before */
    bool filters_due;  /* the aligned filters are to be fitted at the next trial */
    bool in_feedback;
    double measure; /* of the latest trial */
} StepTrials;

static bool within_factor(double a, double b, double factor)
{
    return a <= b * factor && b <= a * factor;
}

/* Motion is worth bits at a rate that depends on the step, and the step depends on the motion. */
static bool search_motion_and_step(BlockEncoder *encoder, double step, StepSearch *estimate)
{
    const BlockEffort *effort = &encoder->effort;
    for (int round = 0; round < MOTION_ROUNDS; round++, step = estimate->step) {
        if (!pass_make_bands(encoder, &effort->motion, step))
            return false;
        *estimate = pass_estimate_step(encoder, step);
        if (within_factor(fmax(step, LEAST_MOTION_STEP), fmax(estimate->step, LEAST_MOTION_STEP),
                          effort->motion_slack))
            break;
    }
    return true;
}

/* Leaves the frames, unfiltered, in the segment. */
static bool fit_filters(StepTrials *trials)
{
    BlockEncoder *encoder = trials->encoder;
    const AlignedEffort *effort =
        trials->in_feedback ? &encoder->effort.feedback_filters : &encoder->effort.filters;
    trials->filters_due = false;
    lifting_undo(encoder->segment);
    stretch_finish(forecast_next(&encoder->progress, 1));
    return fit_aligned_filters(encoder->segment, encoder->clip, effort, encoder->error);
}

/* Codes at one step, and takes the real measure. */
static bool try_step(StepTrials *trials, double step, bool may_choose)
{
    BlockEncoder *encoder = trials->encoder;
    BlockSegment *segment = encoder->segment;
    const bool choose = may_choose && !within_factor(step, trials->tiles_step, TILE_SLACK);
    pass_quantise(encoder, step, choose ? trials->choice : PASS_KEEP_TILES);
    if (!encoder_check_patches(encoder))
        return false;
    if (choose) {
        trials->tiles_step = step;
        trials->filters_due = encoder->effort.filters.rings > 0;
        /* The two kinds of filter together cost more than they save. */
        if (!trials->filters_due)
            fit_root_filters(segment, &encoder->bands);
    }
    const bool fits = trials->filters_due;
    if (fits && !fit_filters(trials))
        return false;
    if (encoder->by_bytes && !pass_write(encoder))
        return false;
    trials->measure = encoder->by_bytes ? (double)encoder->payload.size
                      : fits            ? lifting_finish(segment, encoder->clip, encoder->decoded)
                                        : pass_reconstruct(encoder);
    return true;
}

/* Leaves the segment coded at the best step. */
static bool search_step(StepTrials *trials, StepSearch search)
{
    const BlockEncoder *encoder = trials->encoder;
    do {
        /* New tiles would make what is known of a good step untrue. */
        if (!within_factor(search.step, trials->tiles_step, TILE_SLACK) &&
            search.trials < TILE_ROUNDS)
            search.good_step = search.bad_step = 0;
        if (!try_step(trials, search.step, search.good_step == 0))
            return false;
        if (search.trials == 0 && !encoder->by_bytes &&
            within_factor(trials->measure, encoder->goal, TILE_SLACK))
            search.slope *= encoder->effort.kept_tiles_slope;
    } while (step_search_next(&search, trials->measure));
    return search.step == search.last_step || try_step(trials, search.step, false);
}

/* What this round of feedback and all that follows will leave of the squared error. */
static double feedback_error_ratio(int round, int rounds)
{
    const double later = LAST_ROUND_RATIO * pow(LATER_ROUND_RATIO, rounds - 1 - MAX(round, 1));
    return rounds == 1 ? LONE_ROUND_RATIO : round == 0 ? FIRST_ROUND_RATIO * later : later;
}

/* Like search_step(), after the rounds of feedback. */
static bool search_with_feedback(StepTrials *trials, StepSearch estimate)
{
    BlockEncoder *encoder = trials->encoder;
    BlockSegment *segment = encoder->segment;
    const int rounds = encoder->effort.feedback_rounds;
    StepSearch plain = estimate;
    /* Tiles that serve only a lone round need no care. */
    trials->choice = rounds == 1 ? PASS_QUICK : PASS_CHOOSE;
    trials->in_feedback = true;
    for (int round = 0; round < rounds; round++) {
        if (!try_step(trials, estimate.step, true))
            return false;
        if (encoder->by_bytes)
            pass_reconstruct(encoder);
        feed_back(segment, encoder->clip, encoder->decoded, encoder->gains, &encoder->bands);
        trials->filters_due = true;
        if (round == 0) {
            plain.step = step_search_aim(&estimate, trials->measure);
            trials->choice = PASS_CHOOSE;
        }
        /* The first round moves the bands furthest, and new tiles need one more round. */
        if (round == 0 || round == rounds - 2)
            trials->tiles_step = 0;
        /* Aiming at the last round's result keeps the step steady, which feedback needs. */
        const double still_to_gain = encoder->by_bytes ? 1 : feedback_error_ratio(round, rounds);
        estimate.step = step_search_aim(&estimate, still_to_gain * trials->measure);
    }
    trials->in_feedback = false;
    if (!search_step(trials, estimate))
        return false;
    const double loss = encoder->by_bytes ? segment->step / plain.step : plain.step / segment->step;
    if (trials->measure <= encoder->goal && loss < FEEDBACK_LOSS)
        return true;
    /* Feedback can run away where motion is wild, and cannot follow a step that moves far. */
    trials->tiles_step = 0;
    pass_analyse(encoder);
    return search_step(trials, plain);
}

static bool encode(BlockEncoder *encoder, CodecResult *result)
{
    double step;
    if (!run_pilots(encoder, &step))
        return false;
    BlockSegment *segment = encoder->segment;
    StepTrials trials = {.encoder = encoder, .choice = PASS_CHOOSE};
    StepSearch estimate;
    if (!search_motion_and_step(encoder, step, &estimate))
        return false;
    choose_updates(encoder, &estimate);
    if (encoder->effort.learns_bases) {
        pass_quantise(encoder, estimate.step, PASS_QUICK);
        learn_tile_bases(segment, &encoder->bands);
    }
    const bool found = encoder->effort.feedback_rounds > 0 ? search_with_feedback(&trials, estimate)
                                                           : search_step(&trials, estimate);
    if (!found)
        return false;
    *result = (CodecResult){.goal_met = trials.measure <= encoder->goal,
                            .squared_error =
                                encoder->by_bytes ? pass_reconstruct(encoder) : trials.measure};
    return encoder->by_bytes || pass_write(encoder);
}

bool transform_encode(const Clip *clip, const CodecSettings *settings, Bytes *payload,
                      Clip *decoded, CodecResult *result, Error *error)
{
    BlockEncoder encoder = {.clip = clip,
                            .decoded = decoded,
                            .effort = effort_for(settings->preset, clip_layout(clip)),
                            .by_bytes = settings->goal == GOAL_BYTES,
                            .goal = settings->goal_value,
                            .error = error};
    encoder.progress = (Forecast){WHOLE_PIECE, encoder_likely_cost(&encoder.effort), 0};
    const bool done = encoder_start(&encoder, clip->count / 2) && encode(&encoder, result);
    if (done)
        bytes_put(payload, encoder.payload.data, encoder.payload.size);
    encoder_free(&encoder);
    return done && (!payload->failed || fail_memory(error));
}
