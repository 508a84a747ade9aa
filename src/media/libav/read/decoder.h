/* Decodes video packets into pictures, with a stand-in for each one that damage has lost. */
#ifndef TSVD_MEDIA_LIBAV_READ_DECODER_H
#define TSVD_MEDIA_LIBAV_READ_DECODER_H

#include "media/libav/read/demuxer.h"
#include "media/libav/read/frame_order.h"

typedef struct Decoder Decoder;

/* Borrows the demuxer. */
Decoder *decoder_open(Demuxer *demuxer, Error *error);
/* The picture is valid until the next call, and has no pixels at the end. */
bool decoder_read(Decoder *decoder, DecodedPicture *picture, Error *error);
/* After the first picture: whether no packet is left to make a second. */
bool decoder_is_spent(Decoder *decoder, bool *spent, Error *error);
/* After the first picture: the rate of film whose pictures ask for fields to be repeated, as on a
 * DVD, or else 0. */
bool decoder_find_film_rate(Decoder *decoder, Ratio *rate, Error *error);
/* After the first picture: skips packets towards picture `first`. *reached is the number of the
 * next picture, or stays 0 where nothing was skipped. */
bool decoder_skip(Decoder *decoder, int64_t first, int64_t *reached, Error *error);
void decoder_close(Decoder *decoder);

#endif
