/* What the packets of AAC, FLAC and DV sound say about their own format, which may change. */
#ifndef TSVD_MEDIA_AUDIO_FORMAT_H
#define TSVD_MEDIA_AUDIO_FORMAT_H

#include "media/stream.h"

typedef struct {
    int sample_rate, channels;
    int depth, block; /* of FLAC: bits to a sample and samples to a packet */
} AudioFormat;

enum { ADTS_SETUP_BYTES = 2 };

/* AAC as transport streams frame it. */
typedef struct {
    AudioFormat format;
    uint8_t setup[ADTS_SETUP_BYTES]; /* the same as an AudioSpecificConfig */
    size_t bytes;
} AdtsHeader;

/* False unless the packet is one block, in a standard layout, behind such a header. */
bool adts_read_header(ByteReader packet, AdtsHeader *header);

/* From an AudioSpecificConfig; high-efficiency AAC may play at twice that rate. False where it
 * states no standard rate and layout. */
bool aac_read_setup(ByteReader setup, AudioFormat *format);

/* From FLAC's STREAMINFO, with the largest block. False where the setup is none. */
bool flac_read_setup(ByteReader setup, AudioFormat *format);
/* Changes what the frame's header states. */
void flac_read_frame(ByteReader packet, AudioFormat *format);
/* Makes one STREAMINFO allow the frames of another too, and forget its length and checksum. Both
 * must be readable. */
void flac_widen_setup(Bytes *setup, ByteReader other);

/* DV has a packet of 16-bit stereo for each picture, so its size gives the rate. */
int dv_sample_rate(size_t packet_bytes, Ratio frame_rate);
enum { DV_SAMPLE_BYTES = 4 };

#endif
