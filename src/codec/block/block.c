#include "codec/block/block.h"

#include <float.h>
#include <math.h>

#include "base/arithmetic.h"
#include "base/machine.h"
#include "codec/block/direct.h"
#include "codec/block/encoder.h"
#include "codec/block/payload.h"
#include "motion/block_search.h"

enum { MOST_SEGMENT_FRAMES = 128, THREAD_BYTES = 2 << 20 };

/* For a segment, its decoded copy and the work on them. */
#define SEGMENT_BYTES 1.5e9
/* Mean squared errors of integers, and bits a sample, at which exact coding may be as small. */
#define NEARLY_EXACT_ERROR 0.25
#define NEARLY_EXACT_FLOAT_BITS 14

static double frame_memory(const FrameLayout *layout)
{
    /* The bands, their decoded copy, and at worst a level and a share of a tile for each sample. */
    const double floats =
        (double)stack_frame_samples(layout) * (2 * sizeof(float) + sizeof(int32_t) + 0.5);
    return floats + (double)layout_bytes(layout) / 2;
}

static int segment_frames(const FrameLayout *layout, Preset preset)
{
    (void)preset;
    const double frames = SEGMENT_BYTES / (frame_memory(layout) + 2 * (double)layout_bytes(layout));
    return (int)CLAMP(frames, 1, MOST_SEGMENT_FRAMES);
}

static double working_memory(const FrameLayout *layout, int frames, const CodecSettings *settings)
{
    (void)settings;
    /* Motion is searched before the decoded bands and the levels take up their memory. */
    const double search = block_motion_search_memory(layout->width, layout->height, frames) -
                          (double)stack_frame_samples(layout) * sizeof(float) * frames;
    const double groups = CEIL_DIV(layout->planes, ROTATION_MOST_SIZE) * (double)sizeof(PlaneGroup);
    return frame_memory(layout) * frames + fmax(search, 0) + groups + (double)sizeof(Segment) +
           (double)THREAD_BYTES * machine_threads();
}

static double decoding_memory(const FrameLayout *layout, int frames)
{
    /* One set of bands, and a generous share for motion fields and the entropy coder's context. */
    const double bands = (double)stack_frame_samples(layout) * (sizeof(float) + 0.5) * frames;
    return bands + (double)sizeof(Segment) + (double)THREAD_BYTES * machine_threads();
}

/* Whether the direct mode may do better than the transform did. */
static bool worth_coding_directly(const Clip *clip, const CodecSettings *settings,
                                  const CodecResult *result, size_t bytes)
{
    const double samples = (double)layout_samples(clip_layout(clip)) * clip->count;
    if (settings->goal == GOAL_SQUARED_ERROR && !result->goal_met)
        return true;
    if (layout_is_float(clip_layout(clip)))
        return 8 * (double)bytes > NEARLY_EXACT_FLOAT_BITS * samples ||
               (settings->goal == GOAL_BYTES && (double)bytes < 0.95 * settings->goal_value);
    return result->squared_error < NEARLY_EXACT_ERROR * samples;
}

static bool is_better(const CodecSettings *settings, const CodecResult *result, size_t bytes,
                      const CodecResult *rival, size_t rival_bytes)
{
    if (result->goal_met != rival->goal_met)
        return result->goal_met;
    const bool error_decides = result->goal_met == (settings->goal == GOAL_BYTES);
    return error_decides && result->squared_error != rival->squared_error
               ? result->squared_error < rival->squared_error
               : bytes < rival_bytes;
}

static bool decode(ByteReader payload, Clip *decoded, Error *error)
{
    const uint64_t tools = bytes_get_varint(&payload);
    if (payload.failed || decoded->count > HIERARCHY_MOST_FRAMES)
        return stream_check(STREAM_DAMAGED, error);
    if (tools & ~(uint64_t)TOOLS_KNOWN)
        return fail(error, "the segment uses coding tools that this version lacks; update tsvd");
    return tools & TOOL_DIRECT ? direct_decode(payload, decoded, error)
                               : bands_decode(payload, tools, decoded, NULL, error);
}

/* Replaces the end of the payload, from `start`, if the direct mode is better. */
static bool try_direct(const Clip *clip, const CodecSettings *settings, Bytes *payload,
                       size_t start, Clip *decoded, CodecResult *result, Error *error)
{
    Bytes direct = {0};
    CodecResult direct_result;
    bool done = direct_encode(clip, settings, &direct, decoded, &direct_result, error);
    if (done && is_better(settings, &direct_result, direct.size, result, payload->size - start)) {
        payload->size = start;
        bytes_put(payload, direct.data, direct.size);
        *result = direct_result;
        done = !payload->failed || fail_memory(error);
    } else if (done) {
        done = decode((ByteReader){payload->data + start, payload->size - start, false}, decoded,
                      error);
    }
    bytes_free(&direct);
    return done;
}

static bool encode(const Clip *clip, const CodecSettings *settings, Bytes *payload, Clip *decoded,
                   CodecResult *result, Error *error)
{
    if (settings->goal != GOAL_SQUARED_ERROR && settings->goal != GOAL_BYTES)
        return fail_usage(error,
                          "the method block takes no rank; give --psnr, --rse, --ratio or --size");
    if (clip->count > HIERARCHY_MOST_FRAMES)
        return fail_usage(error,
                          "the method block takes at most %d frames a segment; lower --segment",
                          HIERARCHY_MOST_FRAMES);
    const double exact_below = layout_is_float(clip_layout(clip)) ? DBL_TRUE_MIN : 1;
    if (settings->goal == GOAL_SQUARED_ERROR && settings->goal_value < exact_below)
        return direct_encode(clip, settings, payload, decoded, result, error);
    const size_t start = payload->size;
    return transform_encode(clip, settings, payload, decoded, result, error) &&
           (!worth_coding_directly(clip, settings, result, payload->size - start) ||
            try_direct(clip, settings, payload, start, decoded, result, error));
}

const CodecMethod block_method = {"block", 1,      segment_frames, working_memory,
                                  encode,  decode, decoding_memory};
