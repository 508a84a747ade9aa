/* Chooses the rank, and the step of the stored factors, that meet a goal. */
#ifndef TSVD_CODEC_PAPER_ENCODER_H
#define TSVD_CODEC_PAPER_ENCODER_H

#include "codec/method.h"
#include "codec/paper/model.h"

/* As CodecMethod's encode(), for a clip that is already decomposed. The settings' tubes are not
 * read, and a rank above the largest keeps everything. */
bool paper_encode(const PaperModel *model, const CodecSettings *settings, Bytes *payload,
                  Clip *decoded, CodecResult *result, Error *error);

#endif
