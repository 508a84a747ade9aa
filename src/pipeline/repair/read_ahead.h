/* A second reading of a repair's input, in which its scout looks for the next clean view. */
#ifndef TSVD_PIPELINE_REPAIR_READ_AHEAD_H
#define TSVD_PIPELINE_REPAIR_READ_AHEAD_H

#include "pipeline/repair/damage_stream.h"
#include "recover/recall/scout.h"

/* Starts as {0}. */
typedef struct {
    DamageSettings settings;
    Findings findings;
    DamageStream *stream; /* opened only once a frame is asked for */
} ReadAhead;

/* For the stream that `settings` opened. {0} where it cannot be read twice, may not be read ahead,
 * or has no damage that could end. */
ScoutReader read_ahead_start(ReadAhead *ahead, const DamageSettings *settings,
                             const Source *source);
void read_ahead_close(ReadAhead *ahead);

#endif
