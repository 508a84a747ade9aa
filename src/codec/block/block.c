#include "codec/block/block.h"

#include <float.h>
#include <math.h>

#include "base/arithmetic.h"
#include "base/machine.h"
#include "codec/block/direct.h"
#include "codec/block/effort.h"
#include "codec/block/encoder.h"
#include "codec/block/motion/search.h"
#include "codec/block/payload.h"
#include "codec/block/tile_syntax.h"

enum { MOST_SEGMENT_FRAMES = 128, THREAD_BYTES = 2 << 20 };

/* For a segment, its decoded copy and the work on them. */
#define SEGMENT_BYTES 1.6e9
/* Memory that is touched for the first time takes long to map. */
#define FAST_SEGMENT_BYTES 1e9
/* Mean squared errors of integers, and bits a sample, at which exact coding may be as small. */
#define NEARLY_EXACT_ERROR 0.25
#define NEARLY_EXACT_FLOAT_BITS 14
/* Below this share of its bytes, the transform has run out of precision. */
#define UNUSED_GOAL 0.9

/* The decoded bands, their flows, at worst a level for each sample, and a share for tiles, contexts
 * and motion. */
static double decoding_frame_memory(const FrameLayout *layout)
{
    return (double)stack_frame_samples(layout) * (sizeof(float) + sizeof(int32_t) + 0.5) +
           (double)dense_flows_bytes(layout, 1, 0);
}

/* Encoding adds the original bands and the payload. */
static double frame_memory(const FrameLayout *layout)
{
    return decoding_frame_memory(layout) + (double)stack_frame_samples(layout) * sizeof(float) +
           (double)layout_bytes(layout) / 2;
}

static double fixed_memory(const FrameLayout *layout, int frames)
{
    const int groups = CEIL_DIV(layout->planes, ROTATION_MOST_SIZE), threads = machine_threads();
    const double scratch =
        MIN(threads, frames) * ((double)stack_frame_samples(layout) * sizeof(float) +
                                (double)dense_flows_bytes(layout, 0, 1));
    return (double)sizeof(BlockSegment) + (double)sizeof(CodedPlanes) * groups + scratch +
           (double)THREAD_BYTES * threads;
}

static double decoding_memory(const FrameLayout *layout, int frames)
{
    return decoding_frame_memory(layout) * frames + fixed_memory(layout, frames);
}

static int segment_frames(const FrameLayout *layout, Preset preset)
{
    const double budget = preset == PRESET_FAST ? FAST_SEGMENT_BYTES : SEGMENT_BYTES;
    const double unused_flows = preset == PRESET_BEST ? 0 : (double)dense_flows_bytes(layout, 1, 0);
    const double frames =
        budget / (frame_memory(layout) - unused_flows + 2 * (double)layout_bytes(layout));
    return (int)CLAMP(frames, 1, MOST_SEGMENT_FRAMES);
}

static double working_memory(const FrameLayout *layout, int frames, const CodecSettings *settings)
{
    const bool large_networks = effort_for(settings->preset, layout).large_networks;
    /* Motion is searched before the decoded bands and the levels take up their memory. */
    const double search = block_motion_search_memory(layout->width, layout->height, frames) -
                          (double)stack_frame_samples(layout) * sizeof(float) * frames;
    return frame_memory(layout) * frames + fmax(search, 0) + fixed_memory(layout, frames) +
           tile_coders_memory(layout, frames, large_networks);
}

/* Whether the direct mode may do better than the transform did. */
static bool worth_coding_directly(const Clip *clip, const CodecSettings *settings,
                                  const CodecResult *result, size_t bytes)
{
    const double samples = (double)layout_samples(clip_layout(clip)) * clip->count;
    if (settings->goal == GOAL_SQUARED_ERROR && !result->goal_met)
        return true;
    if (settings->goal == GOAL_BYTES && (double)bytes < UNUSED_GOAL * settings->goal_value)
        return true;
    if (layout_is_float(clip_layout(clip)))
        return 8 * (double)bytes > NEARLY_EXACT_FLOAT_BITS * samples;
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
                               : bands_decode(payload, tools, decoded, error);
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

const CodecMethod block_by_frames = {.segment_frames = segment_frames,
                                     .working_memory = working_memory,
                                     .encode = encode,
                                     .decode = decode,
                                     .decoding_memory = decoding_memory};
