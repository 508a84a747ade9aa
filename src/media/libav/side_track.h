/* Side tracks and their packets on the way from and to libav. */
#ifndef TSVD_MEDIA_LIBAV_SIDE_TRACK_H
#define TSVD_MEDIA_LIBAV_SIDE_TRACK_H

#include "media/libav/common.h"

/* These borrow from their argument. The track has no tags yet. */
SideTrack side_track_of_stream(const AVStream *stream);
SidePacket side_packet_of(const AVPacket *packet, int track);

/* AV_CODEC_ID_NONE where this libav knows no codec of that name and kind. */
enum AVCodecID side_track_codec(const SideTrack *track);
/* These are false where memory runs out. The packet must be empty. */
bool side_track_to_libav(const SideTrack *track, AVCodecParameters *stated);
bool side_packet_to_libav(const SidePacket *side, AVPacket *packet);

/* An open decoder for the track; NULL where there is none that takes it. */
AVCodecContext *side_track_decoder(const SideTrack *track);

#endif
