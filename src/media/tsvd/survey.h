/* Reads a whole .tsvd file without decoding: what it holds, and what is wrong with it. */
#ifndef TSVD_MEDIA_TSVD_SURVEY_H
#define TSVD_MEDIA_TSVD_SURVEY_H

#include "media/tsvd/reader.h"

typedef struct {
    const CodecMethod *method;
    int first_frame, frames;
    uint64_t offset, bytes; /* of its record */
} SegmentEntry;

enum { SURVEY_MOST_DAMAGE = 4 };

typedef struct {
    TsvdHeader header;
    Bytes header_body;
    int frames; /* lost ones too */
    int64_t end_pts;
    uint64_t bytes, audio_bytes;
    SegmentEntry *segments; /* the intact ones */
    size_t segment_count, segment_capacity;
    Damage damage[SURVEY_MOST_DAMAGE]; /* the first few */
    int64_t damage_count;
} TsvdSurvey;

/* `path` may be a pipe. Damage is no failure, unless it leaves nothing to read. The caller frees
 * the survey in either case. Errors leave the name to the caller. */
bool tsvd_survey(const char *path, TsvdSurvey *survey, Error *error);
void tsvd_survey_free(TsvdSurvey *survey);

/* Fails, naming the frames, if the survey found damage. */
bool tsvd_survey_require_intact(const TsvdSurvey *survey, Error *error);

/* The segments' method, or "mixed"; NULL if none is intact. */
const char *tsvd_survey_method(const TsvdSurvey *survey);

#endif
