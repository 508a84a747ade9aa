#include "codec/block/pilot.h"

#include <math.h>

#include "base/arithmetic.h"
#include "codec/block/lighting_fit.h"
#include "codec/block/trellis_kernels.h"

enum { PILOT_FRAMES = 7, LEAST_ROOT_TRIAL_FRAMES = 16 };

/* Better motion and a longer run allow a step this much coarser than the few frames' own. */
#define PILOT_STEP_RATIO 1.3
/* Smaller gains over the middle frame, in shares of the cost, are within the trials' noise. */
#define ROOT_MARGIN 0.004

/* The first guess at a step: a fit to footage, good to about a factor of two. See guess_step(). */
static const struct {
    double scale, bits_power, octaves_a_bit;
    double per_deviation, per_variance, usual_pixels, pixels_power;
    double most;
} guess = {5, -0.45, -0.7, 2, 0.8, 50000, 0.4, 256};

static double guess_step(const BlockEncoder *encoder)
{
    const double unit = encoder->segment->map.unit;
    const double share = encoder->goal / encoder_samples(encoder);
    const double error = share / unit / unit, bits = 8 * share;
    const double size =
        pow((double)plane_samples(clip_layout(encoder->clip), 0) / guess.usual_pixels,
            guess.pixels_power);
    const double step =
        encoder->by_bytes
            ? guess.scale * pow(bits, guess.bits_power) * exp2(guess.octaves_a_bit * bits)
            : guess.per_deviation * sqrt(error) + guess.per_variance * error * size;
    return encoder_allowed_step(encoder, fmin(step, guess.most));
}

static bool estimate_quickly(BlockEncoder *encoder, double *step)
{
    const MotionEffort quick = effort_for(PRESET_FAST, clip_layout(encoder->clip)).motion;
    if (!pass_make_bands(encoder, &quick, *step))
        return false;
    *step = pass_estimate_step(encoder, *step).step;
    return true;
}

/* The error at a step hardly depends on the length of a segment, but the bytes do. */
static bool correct_guess(BlockEncoder *encoder, double *step)
{
    const Clip *clip = encoder->clip;
    if (encoder->by_bytes || clip->count < 2 * PILOT_FRAMES)
        return estimate_quickly(encoder, step);
    const Clip middle = {clip->frames + (clip->count - PILOT_FRAMES) / 2, PILOT_FRAMES, 0};
    BlockEncoder pilot = {.clip = &middle,
                          .effort = encoder->effort,
                          .goal = encoder->goal * PILOT_FRAMES / clip->count,
                          .error = encoder->error,
                          .progress = {forecast_next(&encoder->progress, 1), 1, 0}};
    bool done = encoder_start(&pilot, PILOT_FRAMES / 2);
    if (done) {
        /* Floats are scaled by their range, which may be less in these frames. */
        const double scale = pilot.segment->map.unit / encoder->segment->map.unit;
        double own = encoder_allowed_step(&pilot, *step / scale);
        encoder_learn_planes(&pilot, own);
        done = estimate_quickly(&pilot, &own);
        *step = encoder_allowed_step(encoder, PILOT_STEP_RATIO * own * scale);
    }
    encoder_free(&pilot);
    return done;
}

static bool restart(BlockEncoder *encoder, int root, double step)
{
    const Lighting lighting = encoder->segment->map.lighting;
    encoder_free(encoder);
    if (!encoder_start(encoder, root))
        return false;
    encoder->segment->map.lighting = lighting;
    encoder_learn_planes(encoder, step);
    return true;
}

/* The real error plus bits of a rough encoding, in bits. */
static bool try_root(BlockEncoder *encoder, int root, double step, double *cost)
{
    const MotionEffort rough = effort_for_root_trials();
    if (!restart(encoder, root, step) || !pass_make_bands(encoder, &rough, step))
        return false;
    pass_quantise(encoder, step, PASS_QUICK);
    if (!encoder_check_patches(encoder) || !pass_write(encoder))
        return false;
    const double stored_step = step * encoder->segment->map.unit;
    *cost = 8 * (double)encoder->payload.size +
            pass_reconstruct(encoder) / stored_step / stored_step / RD_LAMBDA;
    return true;
}

/* The root decides which frames all others rely on. How sharp those are, and what they show,
 * changes the size by a few percent in a way that only a trial tells. */
static bool choose_root(BlockEncoder *encoder, double *step)
{
    static const double places[] = {0.5, 0.42, 0.58, 0.36, 0.65};
    const int frames = encoder->clip->count;
    int best = 0;
    double least = INFINITY;
    for (int i = 0; i < COUNT_OF(places); i++) {
        const int root = (int)(places[i] * frames);
        double cost;
        if (!try_root(encoder, root, *step, &cost))
            return false;
        if (i == 0 || cost < least) {
            least = i == 0 ? (1 - ROOT_MARGIN) * cost : cost;
            best = root;
        }
    }
    *step = pass_estimate_step(encoder, *step).step;
    return restart(encoder, best, *step);
}

bool run_pilots(BlockEncoder *encoder, double *step)
{
    if (encoder->effort.follows_light &&
        !fit_lighting(&encoder->segment->map, encoder->clip, encoder->error))
        return false;
    *step = guess_step(encoder);
    encoder_learn_planes(encoder, *step);
    /* Motion that is not refined is as quick to search twice. */
    if (encoder->effort.motion.far.refinement.passes > 0 && !correct_guess(encoder, step))
        return false;
    return !encoder->effort.tries_roots || encoder->clip->count < LEAST_ROOT_TRIAL_FRAMES ||
           choose_root(encoder, step);
}
