/* Decodes video packets into pictures, with a stand-in for each one that damage has lost. */
#ifndef TSVD_MEDIA_LIBAV_DECODER_H
#define TSVD_MEDIA_LIBAV_DECODER_H

#include "media/libav/demuxer.h"

typedef struct {
    const AVFrame *pixels; /* valid until the next call; NULL at the end */
    int64_t pts;           /* as stored: it may be AV_NOPTS_VALUE, or out of order */
    bool damaged;
} DecodedPicture;

typedef struct Decoder Decoder;

/* Borrows the demuxer. */
Decoder *decoder_open(Demuxer *demuxer, Error *error);
bool decoder_read(Decoder *decoder, DecodedPicture *picture, Error *error);
/* After the first picture: whether no packet is left to make a second. */
bool decoder_is_spent(Decoder *decoder, bool *spent, Error *error);
/* After the first picture: skips packets towards picture `first`. *reached is the number of the
 * next picture, or stays 0 where nothing was skipped. */
bool decoder_skip(Decoder *decoder, int64_t first, int64_t *reached, Error *error);
void decoder_close(Decoder *decoder);

#endif
