/* Audio tracks and packets on their way from and to libav. */
#ifndef TSVD_MEDIA_LIBAV_AUDIO_TRACK_H
#define TSVD_MEDIA_LIBAV_AUDIO_TRACK_H

#include "media/libav/common.h"

/* These borrow from their argument. */
SideTrack audio_track_of_stream(const AVStream *stream);
SidePacket audio_packet_of(const AVPacket *packet, int track);

/* Whether the format can store the track as it is. */
bool audio_track_fits(const SideTrack *track, const AVOutputFormat *format);
/* NULL where memory runs out. */
AVStream *audio_track_add(const SideTrack *track, AVFormatContext *muxer);
/* Fills an empty packet with a copy. False where memory runs out. */
bool audio_packet_to_libav(const SidePacket *audio, AVPacket *packet);

#endif
