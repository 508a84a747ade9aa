#include "codec/block/payload.h"

#include "codec/block/lifting.h"
#include "codec/block/motion_syntax.h"
#include "codec/block/tile_syntax.h"

static bool has_learned_bases(const BlockSegment *segment)
{
    for (int size = 0; size < LEARNED_SIZES; size++)
        for (int axis = 0; axis < AXES; axis++)
            if (segment->bases.rotations[size][axis].count > 0)
                return true;
    return false;
}

static void write_header(const BlockSegment *segment, Bytes *payload)
{
    const bool learned = has_learned_bases(segment);
    bytes_put_varint(
        payload,
        (learned ? TOOL_LEARNED_TILE_BASES : 0) |
            (segment->large_networks ? TOOL_LARGE_NETWORKS : 0) |
            (segment->local_steps ? TOOL_LOCAL_STEPS : 0) |
            (lighting_is_on(&segment->map.lighting) ? TOOL_LIGHTING : 0) |
            (filters_are_on(&segment->root_filters) ? TOOL_ROOT_FILTERS : 0) |
            (aligned_filters_are_on(&segment->aligned_filters) ? TOOL_ALIGNED_FILTERS : 0));
    bytes_put_varint(payload, (uint64_t)segment->tree.root);
    bytes_put_varint(payload, (uint64_t)segment->stripe_roots - 1);
    bytes_put_float(payload, segment->step);
    sample_map_write(&segment->map, &segment->layout, payload);
    for (int size = 0; size < LEARNED_SIZES && learned; size++)
        for (int axis = 0; axis < AXES; axis++)
            rotation_write(&segment->bases.rotations[size][axis], payload);
    filters_write(&segment->root_filters, payload);
    aligned_filters_write(&segment->aligned_filters, payload);
    lighting_write(&segment->map.lighting, payload);
}

static void write_stripe(const BlockSegment *segment, int stripe, BlockCoder *coder)
{
    TileCoder *tiles = tile_coder_new(coder, segment, stripe);
    const FrameList order = hierarchy_depth_first(&segment->tree);
    coder->encoder.out->failed |= !tiles;
    for (int i = 0; i < order.count && tiles; i++)
        code_patch(tiles, order.frames[i], segment_patch(segment, order.frames[i], stripe));
    tile_coder_free(tiles);
}

bool bands_write(BlockSegment *segment, Bytes *payload, const Observer *observer, Error *error)
{
    const int stripes = segment_stripes(segment);
    Bytes streams[1 + MOST_STRIPES] = {0};
#pragma omp parallel for schedule(dynamic) if (!observer)
    for (int i = 0; i <= stripes; i++) {
        BlockCoder coder;
        coder_start_writing(&coder, segment->large_networks, &streams[i], observer);
        if (i == 0)
            code_motion_stream(&coder, segment);
        else
            write_stripe(segment, i - 1, &coder);
        range_encoder_finish(&coder.encoder);
    }
    write_header(segment, payload);
    return streams_join(streams, 1 + stripes, payload, error);
}

static bool read_header(BlockSegment *segment, ByteReader *reader, uint64_t tools, Error *error)
{
    segment->large_networks = tools & TOOL_LARGE_NETWORKS;
    segment->local_steps = tools & TOOL_LOCAL_STEPS;
    segment->step = bytes_get_float(reader);
    if (!sample_map_read(&segment->map, &segment->layout, reader, error))
        return false;
    for (int size = 0; size < LEARNED_SIZES && tools & TOOL_LEARNED_TILE_BASES; size++)
        for (int axis = 0; axis < AXES; axis++)
            rotation_read(&segment->bases.rotations[size][axis], reader,
                          1 << (size + TILE_LEAST_LOG));
    if (tools & TOOL_ROOT_FILTERS)
        filters_read(&segment->root_filters, ROOT_PAIRS, reader);
    if (tools & TOOL_FRAME_FILTERS)
        filters_read(&segment->frame_filters, FILTER_PAIRS, reader);
    if (tools & TOOL_ALIGNED_FILTERS)
        aligned_filters_read(&segment->aligned_filters, reader);
    if (tools & TOOL_LIGHTING)
        lighting_read(&segment->map.lighting, segment->tree.frames, reader);
    reader->failed |=
        tools & TOOL_LIGHTING && !(lighting_suits(&segment->layout) && segment->map.unit > 0);
    reader->failed |= tools & TOOL_FRAME_FILTERS && tools & TOOL_ALIGNED_FILTERS;
    tile_bases_update(&segment->bases);
    return (!reader->failed && segment->step >= LEAST_STEP && segment->step <= MOST_STEP) ||
           stream_check(STREAM_DAMAGED, error);
}

static StreamStatus read_stripe(const BlockSegment *segment, int stripe, ByteReader stream)
{
    BlockCoder coder;
    coder_start_reading(&coder, segment->large_networks, stream);
    TileCoder *tiles = tile_coder_new(&coder, segment, stripe);
    const FrameList order = hierarchy_depth_first(&segment->tree);
    bool out_of_memory = !tiles;
    for (int i = 0; i < order.count && !out_of_memory && !coder_overrun(&coder); i++) {
        Patch *patch = segment_patch(segment, order.frames[i], stripe);
        code_patch(tiles, order.frames[i], patch);
        out_of_memory = patch->failed;
    }
    tile_coder_free(tiles);
    return out_of_memory           ? STREAM_OUT_OF_MEMORY
           : coder_overrun(&coder) ? STREAM_DAMAGED
                                   : STREAM_DONE;
}

static bool read_bands(BlockSegment *segment, ByteReader *reader, Error *error)
{
    const int stripes = segment_stripes(segment);
    ByteReader streams[1 + MOST_STRIPES] = {0};
    const bool whole = streams_split(reader, streams, 1 + stripes);
    BlockCoder coder;
    coder_start_reading(&coder, segment->large_networks, streams[0]);
    if (!whole || !code_motion_stream(&coder, segment))
        return stream_check(STREAM_DAMAGED, error);
    StreamStatus worst = STREAM_DONE;
#pragma omp parallel for schedule(dynamic) reduction(max : worst)
    for (int stripe = 0; stripe < stripes; stripe++) {
        const StreamStatus status = read_stripe(segment, stripe, streams[1 + stripe]);
        worst = status > worst ? status : worst;
    }
    return stream_check(worst, error);
}

BlockSegment *bands_read(ByteReader payload, uint64_t tools, const FrameLayout *layout, int frames,
                         Error *error)
{
    const int root = bytes_get_bounded(&payload, frames - 1);
    const int stripe_roots = 1 + bytes_get_bounded(&payload, MOST_STRIPES - 1);
    if (payload.failed) {
        (void)stream_check(STREAM_DAMAGED, error);
        return NULL;
    }
    BlockSegment *segment = segment_new(layout, frames, root, stripe_roots, error);
    if (segment && read_header(segment, &payload, tools, error) &&
        read_bands(segment, &payload, error))
        return segment;
    segment_free(segment);
    return NULL;
}

bool bands_decode(ByteReader payload, uint64_t tools, Clip *decoded, Error *error)
{
    BlockSegment *segment = bands_read(payload, tools, clip_layout(decoded), decoded->count, error);
    const bool done = segment && segment_allocate(segment, error);
    if (done) {
        lifting_prepare(segment);
        lifting_synthesise(segment, NULL, decoded);
    }
    segment_free(segment);
    return done;
}
