#include "pipeline/join/concat.h"

#include <string.h>

#include "base/notice.h"
#include "media/files/input.h"
#include "media/files/staging.h"
#include "media/tsvd/audio.h"
#include "media/tsvd/reader.h"
#include "media/tsvd/writer.h"
#include "pipeline/join/timeline.h"

typedef struct {
    const char *name;
    Input input;
    TsvdReader *reader;
    TsvdHeader header;
} CodedPart;

typedef struct {
    const ConcatJob *job;
    TsvdWriter *writer;
    Timeline timeline;
    const char *method;
} CodedJoin;

/* To be closed also after a failure. */
static bool open_part(const ConcatJob *job, int index, CodedPart *part, Error *error)
{
    part->name = job->parts[index].name;
    part->reader =
        input_open(&part->input, job->parts[index].path, error)
            ? tsvd_reader_open(part->input.file, (uint64_t)part->input.bytes, false, error)
            : NULL;
    if (!part->reader)
        return fail_within(error, "%s", part->name);
    part->header = *tsvd_reader_header(part->reader);
    if (job->source.no_audio)
        part->header.info.track_count = 0;
    return true;
}

static void close_part(CodedPart *part)
{
    tsvd_reader_close(part->reader);
    input_close(&part->input);
}

static bool copy_audio(CodedJoin *joint, const CodedPart *part, ByteReader body, Error *error)
{
    const int tracks = part->header.info.track_count;
    AudioCursor cursor = {0};
    for (SidePacket packet; tracks > 0 && tsvd_audio_get(&body, &cursor, tracks, &packet);)
        if (timeline_place_audio(&joint->timeline, &packet) &&
            !tsvd_write_audio(joint->writer, &packet, error))
            return fail_within(error, "%s", part->name);
    return !body.failed || fail(error, "%s: the audio is malformed; use --no-audio", part->name);
}

static bool copy_segment(CodedJoin *joint, const CodedPart *part, TsvdSegment *segment,
                         Error *error)
{
    for (int i = 0; i < segment->frames; i++)
        if (!timeline_place_frame(&joint->timeline, &segment->times[i], error))
            return fail_within(error, "%s", part->name);
    const char *method = segment->method->name;
    joint->method = !joint->method || strcmp(joint->method, method) == 0 ? method : "mixed";
    return tsvd_write_segment(joint->writer, segment, error) ||
           fail_within(error, "%s", joint->job->output);
}

static bool copy_part(CodedJoin *joint, CodedPart *part, Error *error)
{
    if (!timeline_check_part(&joint->timeline, &part->header.info, error))
        return fail_within(error, "%s", part->name);
    timeline_start_part(&joint->timeline, &part->header.info, part->header.first_pts);
    TsvdPiece piece;
    do {
        if (!tsvd_reader_next(part->reader, &piece, error) ||
            (piece.kind == PIECE_DAMAGE && !damage_refuse(damage_text(piece.damage).text, error)))
            return fail_within(error, "%s", part->name);
        if ((piece.kind == PIECE_AUDIO && !copy_audio(joint, part, piece.audio, error)) ||
            (piece.kind == PIECE_SEGMENT && !copy_segment(joint, part, &piece.segment, error)))
            return false;
    } while (piece.kind != PIECE_END);
    return true;
}

static bool join_parts(const ConcatJob *job, CodedPart *first, FILE *file, ConcatResult *result,
                       Error *error)
{
    const StreamInfo *info = &first->header.info;
    CodedJoin joint = {job, tsvd_writer_open(file, info, first->header.origin, error),
                       .timeline.whole = info};
    bool done = joint.writer && copy_part(&joint, first, error);
    for (int i = 1; done && i < job->count; i++) {
        notice_progress("joining", i, job->count);
        CodedPart part;
        done = open_part(job, i, &part, error) && copy_part(&joint, &part, error);
        close_part(&part);
    }
    done =
        done && (tsvd_writer_finish(joint.writer, error) || fail_within(error, "%s", job->output));
    if (done)
        *result = (ConcatResult){info->layout, joint.timeline.frames,
                                 tsvd_writer_bytes(joint.writer), joint.method};
    tsvd_writer_close(joint.writer);
    return done;
}

bool concat_coded(const ConcatJob *job, ConcatResult *result, Error *error)
{
    CodedPart first;
    FILE *file = open_part(job, 0, &first, error) ? staging_open(job->output, error) : NULL;
    const bool joined = file && join_parts(job, &first, file, result, error);
    close_part(&first);
    if (file && !joined)
        fclose(file);
    return joined && staging_close(file, job->output, error);
}
