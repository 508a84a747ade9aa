#include "codec/paper/payload.h"

#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/memory.h"
#include "codec/paper/level_coder.h"
#include "codec/paper/tile_dct.h"
#include "codec/range_coder.h"

/* Terms are coded in runs of at least so many levels, and threads share the runs. */
enum { PAYLOAD_VERSION = 0, LEVELS_PER_RUN = 1 << 18 };

static bool fail_damaged(Error *error)
{
    return fail(error, "the stored factors are damaged");
}

/* The caller frees the runs; NULL where memory runs out. */
static TermRun *plan_runs(const Terms *terms, int *count)
{
    TermRun *runs = memory_alloc(terms->doubles / LEVELS_PER_RUN + 1, sizeof *runs);
    size_t levels = 0;
    *count = 0;
    for (int i = 0, first = 0; runs && i < terms->count; i++) {
        const SliceTerms *slice = &terms->slices[terms->places[i].slice];
        levels += matrix_row_doubles(&slice->basis) + matrix_row_doubles(&slice->weights);
        if (levels >= LEVELS_PER_RUN || i + 1 == terms->count) {
            runs[(*count)++] = (TermRun){first, i + 1};
            first = i + 1;
            levels = 0;
        }
    }
    return runs;
}

/* Takes the stream. */
static void put_stream(Bytes *out, Bytes *stream)
{
    bytes_put_varint(out, stream->size);
    if (stream->size > 0)
        bytes_put(out, stream->data, stream->size);
    out->failed |= stream->failed;
    bytes_free(stream);
}

static ByteReader get_stream(ByteReader *in)
{
    const uint64_t declared = bytes_get_varint(in);
    const size_t size = (size_t)MIN(declared, SIZE_MAX);
    const uint8_t *data = bytes_get(in, size);
    return (ByteReader){.data = data, .left = in->failed ? 0 : size};
}

static void write_header(Bytes *out, const TubeSettings *tubes, const Quantised *quantised)
{
    bytes_put_varint(out, PAYLOAD_VERSION);
    bytes_put_varint(out, tubes->transform);
    bytes_put_varint(out, tubes->axis);
    bytes_put_varint(out, (uint64_t)tubes->modes.count);
    for (int i = 0; i < tubes->modes.count; i++)
        bytes_put_varint(out, (uint64_t)tubes->modes.sizes[i] - 1);
    bytes_put_varint(out, (uint64_t)quantised->tile - 1);
    bytes_put_signed(out, quantised->step_index);
}

static bool read_header(ByteReader *in, TubeSettings *tubes, Quantised *quantised, Error *error)
{
    if (bytes_get_varint(in) != PAYLOAD_VERSION)
        return fail(error, "the factors are stored in a later format; use a newer tsvd");
    tubes->transform = bytes_get_bounded(in, TRANSFORM_DCT);
    tubes->axis = bytes_get_bounded(in, AXIS_HEIGHT);
    tubes->modes.count = bytes_get_bounded(in, COUNT_OF(tubes->modes.sizes));
    size_t planes = 1;
    for (int i = 0; i < tubes->modes.count; i++) {
        tubes->modes.sizes[i] = bytes_get_bounded(in, LIMIT_PLANES - 1) + 1;
        planes = size_mul(planes, (size_t)tubes->modes.sizes[i]);
    }
    quantised->tile = bytes_get_bounded(in, LARGEST_TILE - 1) + 1;
    const int64_t index = bytes_get_signed(in);
    if (in->failed || planes > LIMIT_PLANES || index < -LARGEST_STEP_INDEX ||
        index > LARGEST_STEP_INDEX)
        return fail_damaged(error);
    quantised->step_index = (int)index;
    return true;
}

static void write_counts(Bytes *out, const Geometry *geometry, const Terms *levels)
{
    Bytes stream = {0};
    RangeEncoder encoder = range_encoder_start(&stream);
    IntegerModel model = {0};
    for (int k = 0, before = 0; k < geometry->slices; before = levels->slices[k++].basis.rows)
        range_encode_signed(&encoder, &model, levels->slices[k].basis.rows - before);
    range_encoder_finish(&encoder);
    put_stream(out, &stream);
}

/* Allocates the levels. */
static bool read_counts(ByteReader *in, const Geometry *geometry, Terms *levels, Error *error)
{
    const ByteReader stream = get_stream(in);
    RangeDecoder decoder = range_decoder_start(stream.data, stream.left);
    IntegerModel model = {0};
    int *counts = memory_alloc((size_t)geometry->slices, sizeof *counts);
    if (!counts)
        return fail_memory(error);
    bool ok = !in->failed;
    int64_t count = 0;
    for (int k = 0; ok && k < geometry->slices; k++) {
        count += range_decode_signed(&decoder, &model);
        ok = count >= 0 && count <= geometry->short_side;
        counts[k] = ok ? (int)count : 0;
    }
    ok = ok ? terms_allocate(levels, geometry, counts, error) : fail_damaged(error);
    free(counts);
    return ok;
}

static bool write_levels(Bytes *out, const Geometry *geometry, const Quantised *quantised)
{
    int count;
    TermRun *runs = plan_runs(&quantised->levels, &count);
    Bytes *streams = memory_zeroed((size_t)count, sizeof *streams);
    bool ok = runs && streams;
    if (ok) {
#pragma omp parallel for schedule(dynamic) reduction(&& : ok)
        for (int i = 0; i < count; i++)
            ok = ok && levels_encode(quantised, geometry, runs[i], &streams[i]);
        for (int i = 0; i < count; i++)
            put_stream(out, &streams[i]);
    }
    free(streams);
    free(runs);
    return ok;
}

static bool read_levels(ByteReader *in, const Geometry *geometry, Quantised *quantised,
                        Error *error)
{
    int count;
    TermRun *runs = plan_runs(&quantised->levels, &count);
    ByteReader *streams = memory_zeroed((size_t)count, sizeof *streams);
    bool ok = runs && streams;
    for (int i = 0; ok && i < count; i++)
        streams[i] = get_stream(in);
    bool damaged = ok && (in->failed || in->left > 0);
    if (ok && !damaged) {
#pragma omp parallel for schedule(dynamic) reduction(&& : ok) reduction(|| : damaged)
        for (int i = 0; i < count; i++) {
            ok = ok && levels_decode(quantised, geometry, runs[i], &streams[i]);
            damaged = damaged || streams[i].failed;
        }
    }
    free(streams);
    free(runs);
    return damaged ? fail_damaged(error) : ok || fail_memory(error);
}

bool payload_write(Bytes *out, const Geometry *geometry, const Quantised *quantised, Error *error)
{
    write_header(out, &geometry->tubes, quantised);
    write_counts(out, geometry, &quantised->levels);
    return (write_levels(out, geometry, quantised) && !out->failed) || fail_memory(error);
}

bool payload_decode(ByteReader payload, Truncation truncation, Clip *decoded, Error *error)
{
    TubeSettings tubes = {0};
    Geometry geometry;
    Quantised quantised = {0};
    Distortion unmeasured;
    const bool ok =
        read_header(&payload, &tubes, &quantised, error) &&
        geometry_init(&geometry, truncation, clip_layout(decoded), decoded->count, &tubes, error) &&
        read_counts(&payload, &geometry, &quantised.levels, error) &&
        read_levels(&payload, &geometry, &quantised, error) &&
        dequantise(&quantised, &geometry, error) &&
        terms_render(&quantised.levels, &geometry, decoded, NULL, &unmeasured, error);
    terms_free(&quantised.levels);
    return ok;
}
