#include "media/tsvd/survey.h"

#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/memory.h"
#include "media/files/input.h"

static bool add_segment(TsvdSurvey *survey, const TsvdPiece *piece, Error *error)
{
    SegmentEntry *grown = memory_grow(survey->segments, &survey->segment_capacity,
                                      survey->segment_count + 1, sizeof *grown);
    if (!grown)
        return fail_memory(error);
    survey->segments = grown;
    grown[survey->segment_count++] = (SegmentEntry){piece->segment.method, piece->first_frame,
                                                    piece->frames, piece->offset, piece->bytes};
    const FrameTime last = piece->segment.times[piece->frames - 1];
    survey->end_pts = last.pts + last.duration;
    return true;
}

static bool read_pieces(TsvdReader *reader, TsvdSurvey *survey, Error *error)
{
    /* Through a copy, since the header borrows from the reader. */
    tsvd_header_put(&survey->header_body, tsvd_reader_header(reader));
    if (survey->header_body.failed)
        return fail_memory(error);
    if (!tsvd_header_get(bytes_view(&survey->header_body), &survey->header, error))
        return false;
    survey->end_pts = survey->header.first_pts;
    TsvdPiece piece;
    do {
        if (!tsvd_reader_next(reader, &piece, error) ||
            (piece.kind == PIECE_SEGMENT && !add_segment(survey, &piece, error)))
            return false;
        if (piece.kind == PIECE_PACKETS)
            survey->audio_bytes += piece.bytes;
        if (piece.kind == PIECE_DAMAGE && survey->damage_count++ < SURVEY_MOST_DAMAGE)
            survey->damage[survey->damage_count - 1] = piece.damage;
    } while (piece.kind != PIECE_END);
    survey->frames = piece.first_frame;
    survey->bytes = piece.offset;
    return true;
}

bool tsvd_survey(const char *path, TsvdSurvey *survey, Error *error)
{
    *survey = (TsvdSurvey){0};
    Input input;
    TsvdReader *reader = NULL;
    if (input_open(&input, path, error) && (input.file || fail(error, "not a .tsvd file")))
        reader = tsvd_reader_open(input.file, (uint64_t)input.bytes, false, error);
    const bool done = reader && read_pieces(reader, survey, error);
    tsvd_reader_close(reader);
    input_close(&input);
    return done;
}

void tsvd_survey_free(TsvdSurvey *survey)
{
    free(survey->segments);
    bytes_free(&survey->header_body);
    *survey = (TsvdSurvey){0};
}

bool tsvd_survey_require_intact(const TsvdSurvey *survey, Error *error)
{
    if (survey->damage_count == 0)
        return true;
    char list[(SURVEY_MOST_DAMAGE + 1) * sizeof(DamageText)];
    size_t used = 0;
    for (int i = 0; i < MIN(survey->damage_count, SURVEY_MOST_DAMAGE); i++)
        used += (size_t)snprintf(list + used, sizeof list - used, "%s%s", i ? "; " : "",
                                 damage_text(survey->damage[i]).text);
    if (survey->damage_count > SURVEY_MOST_DAMAGE)
        snprintf(list + used, sizeof list - used, "; and %lld more places",
                 (long long)survey->damage_count - SURVEY_MOST_DAMAGE);
    return damage_refuse(list, error);
}

const char *tsvd_survey_method(const TsvdSurvey *survey)
{
    for (size_t i = 1; i < survey->segment_count; i++)
        if (survey->segments[i].method != survey->segments[0].method)
            return "mixed";
    return survey->segment_count > 0 ? survey->segments[0].method->name : NULL;
}
