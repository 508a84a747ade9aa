/* What an input holds, found by reading all of it: a header's frame count may be wrong. */
#ifndef TSVD_PIPELINE_STUDY_INSPECT_H
#define TSVD_PIPELINE_STUDY_INSPECT_H

#include "media/source.h"
#include "media/spool.h"
#include "media/tsvd/survey.h"

typedef struct {
    StreamInfo info; /* borrows from the survey or the source */
    Source *source;
    char format[64], codec[32], pixel_format[32];
    int64_t bytes, frames;
    double seconds;
    int rotation;
    bool is_array, is_tsvd;
    TsvdSurvey survey; /* of a .tsvd file */
} Inspection;

/* A .tsvd file is decoded only where the settings alter its frames, and fails if damaged. The
 * caller frees the inspection, also after a failure. Errors name the file. */
bool inspect_input(const Rereadable *input, const SourceSettings *settings, Inspection *found,
                   Error *error);
void inspection_free(Inspection *found);

#endif
