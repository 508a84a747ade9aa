/* Recodes a stretch of sound whose format differs from its track's, since a container holds one
 * format to a track. */
#ifndef TSVD_MEDIA_LIBAV_READ_AUDIO_RECODER_H
#define TSVD_MEDIA_LIBAV_READ_AUDIO_RECODER_H

#include "media/libav/common.h"
#include "media/packet_queue.h"

typedef struct AudioRecoder AudioRecoder;

/* `own` describes the stretch, and `track`, whose number is `index`, what it becomes. The stretch
 * starts at `pts`. Fails where the track's codec is not PCM, FLAC or AAC. */
AudioRecoder *audio_recoder_new(const SideTrack *own, const SideTrack *track, int index,
                                int64_t pts, Error *error);
/* A NULL packet ends the stretch. */
bool audio_recoder_run(AudioRecoder *recoder, const AVPacket *packet, PacketQueue *out,
                       Error *error);
/* When the sound given so far ends, in the track's ticks. */
int64_t audio_recoder_end(const AudioRecoder *recoder);
void audio_recoder_free(AudioRecoder *recoder);

#endif
