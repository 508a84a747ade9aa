#include "pipeline/repair/damage_stream.h"

#include <stdlib.h>

#include "base/arithmetic.h"
#include "media/picture/adjust.h"
#include "recover/detect/detector.h"
#include "recover/mask_adapt.h"
#include "recover/windows.h"

/* Context has sources of its own, so that the range keeps exactly the audio it has without it. */
enum { BEFORE, RANGE, AFTER, PART_COUNT };

struct DamageStream {
    DamageSettings settings;
    MarkedSource parts[PART_COUNT];
    int part; /* the one being read */
    Detector *detector;
    int delay;             /* frames that it holds back */
    Frame *input;          /* of the frame read last, where that differs from it */
    int64_t next_detected; /* its place in the input */
    Adjuster adjuster;
    StreamInfo info;
};

void damage_stream_close(DamageStream *stream)
{
    if (!stream)
        return;
    for (int part = 0; part < PART_COUNT; part++)
        marked_source_close(&stream->parts[part]);
    detector_free(stream->detector);
    frame_free(stream->input);
    adjuster_clear(&stream->adjuster);
    free(stream);
}

static bool open_part(DamageStream *stream, int part, FrameRange frames, Error *error)
{
    const DamageSettings *settings = &stream->settings;
    SourceSettings source = settings->source;
    source.frames = frames;
    source.fill_gaps = source.salvage = settings->detect & DETECT_FRAMES;
    source.pictures_only |= part != RANGE;
    source.silent |= part != RANGE;
    return marked_source_open(&stream->parts[part], settings->path, &source, settings->declared,
                              error);
}

static bool open_parts(DamageStream *stream, Error *error)
{
    const DamageSettings *settings = &stream->settings;
    if (!open_part(stream, RANGE, settings->source.frames, error))
        return false;
    const Source *source = stream->parts[RANGE].source;
    if (settings->context && source_facts(source)->is_pipe)
        return fail_usage(error, "%s: --context needs a file, not a pipe", source_name(source));
    stream->info = *source_info(source);
    if (!adjuster_init(&stream->adjuster, &settings->source, source_facts(source)->is_array,
                       &stream->info, error))
        return fail_within(error, "%s", source_name(source));
    const FrameRange before = {damage_stream_start(stream), settings->source.frames.first};
    stream->part = before.first < before.end ? BEFORE : RANGE;
    return stream->part == RANGE || open_part(stream, BEFORE, before, error);
}

/* Detection gets the larger half of a bounded delay. */
static bool share_delay(DamageStream *stream, Error *error)
{
    const DamageSettings *settings = &stream->settings;
    stream->delay = detector_full_delay(settings->detect);
    if (settings->lookahead == LOOKAHEAD_ANY)
        return true;
    if (settings->lookahead == 0 && settings->detect & DETECT_TRANSIENT)
        return fail_usage(error, "--detect dust, scratches and dropouts must see the next frame: "
                                 "use --lookahead 1 or more");
    stream->delay = MIN(stream->delay, CEIL_DIV(settings->lookahead, 2));
    return true;
}

static bool start_search(DamageStream *stream, Error *error)
{
    const DamageSettings *settings = &stream->settings;
    const StreamInfo *stored = source_info(damage_stream_source(stream));
    for (int kind = 0; kind < DAMAGE_KIND_COUNT; kind++)
        settings->findings->kinds[kind].sought = settings->detect >> kind & 1;
    stream->next_detected = damage_stream_start(stream);
    return !settings->detect ||
           (stream->detector = detector_new(&stored->layout, stream_scan(stored), settings->detect,
                                            stream->delay, error));
}

DamageStream *damage_stream_open(const DamageSettings *settings, Error *error)
{
    DamageStream *stream = calloc(1, sizeof *stream);
    if (!stream) {
        (void)fail_memory(error);
        return NULL;
    }
    stream->settings = *settings;
    if (share_delay(stream, error) && open_parts(stream, error) && start_search(stream, error))
        return stream;
    damage_stream_close(stream);
    return NULL;
}

const StreamInfo *damage_stream_info(const DamageStream *stream)
{
    return &stream->info;
}

Source *damage_stream_source(const DamageStream *stream)
{
    return stream->parts[RANGE].source;
}

int64_t damage_stream_start(const DamageStream *stream)
{
    return MAX(stream->settings.source.frames.first - stream->settings.context, 0);
}

int damage_stream_spare_lookahead(const DamageStream *stream)
{
    const int lookahead = stream->settings.lookahead;
    return lookahead == LOOKAHEAD_ANY ? lookahead : lookahead - stream->delay;
}

double damage_stream_memory(const DamageStream *stream)
{
    return detector_memory(&source_info(damage_stream_source(stream))->layout,
                           stream->settings.detect, stream->delay);
}

const Frame *damage_stream_input(const DamageStream *stream, const Frame *frame)
{
    return stream->input ? stream->input : frame;
}

/* The input has been read already, so it fails to open here only if it ends with the range. */
static bool open_after(DamageStream *stream)
{
    const int64_t end = stream->settings.source.frames.end;
    Error no_such_frame;
    return stream->settings.context > 0 && stream->parts[RANGE].position == end &&
           open_part(stream, AFTER, (FrameRange){end, end + stream->settings.context},
                     &no_such_frame);
}

static bool read_declared(DamageStream *stream, Frame **frame, Frame **mask, Error *error)
{
    *frame = *mask = NULL;
    while (stream->part < PART_COUNT) {
        if (!marked_source_read(&stream->parts[stream->part], frame, mask, error))
            return false;
        if (*frame)
            break;
        if (stream->part != RANGE)
            marked_source_close(&stream->parts[stream->part]);
        if (++stream->part == AFTER && !open_after(stream))
            stream->part = PART_COUNT;
    }
    return true;
}

static bool note_found(DamageStream *stream, int64_t place, const DamageCounts *counts,
                       Error *error)
{
    return !frame_range_holds(stream->settings.source.frames, place) ||
           findings_add(stream->settings.findings, place, counts, error);
}

static bool read_detected(DamageStream *stream, Frame **frame, Frame **mask, Error *error)
{
    *frame = *mask = NULL;
    while (!detector_is_ready(stream->detector) && stream->part < PART_COUNT) {
        Frame *next, *next_mask;
        if (!read_declared(stream, &next, &next_mask, error))
            return false;
        if (!next)
            detector_end(stream->detector);
        else if (!detector_push(stream->detector, next, next_mask, error))
            return false;
    }
    DamageCounts counts = {{0}};
    return !detector_is_ready(stream->detector) ||
           (detector_pop(stream->detector, frame, mask, &counts, error) &&
            note_found(stream, stream->next_detected++, &counts, error));
}

static bool adjust(DamageStream *stream, Frame **frame, Frame **mask, Error *error)
{
    const SourceSettings *settings = &stream->settings.source;
    if (settings->scale_width && !mask_paper_over(*mask, *frame, error))
        return false;
    if (!(*frame = adjuster_run(&stream->adjuster, *frame, error)))
        return false;
    *mask = mask_adapt(adjuster_crop(&stream->adjuster, *mask, error), &stream->info.layout);
    return *mask || fail_memory(error);
}

bool damage_stream_read(DamageStream *stream, Frame **frame, Frame **mask, Error *error)
{
    if ((stream->detector ? read_detected : read_declared)(stream, frame, mask, error) &&
        (!*frame || adjust(stream, frame, mask, error)))
        return true;
    frame_free(*frame);
    frame_free(*mask);
    *frame = *mask = NULL;
    return false;
}
