/* What a stream of frames carries besides samples, in terms that need no libav header. */
#ifndef TSVD_MEDIA_STREAM_H
#define TSVD_MEDIA_STREAM_H

#include "base/bytes.h"
#include "frame/frame.h"
#include "tensor/tubes.h"

typedef struct {
    int num, den;
} Ratio;

/* 1 for a ratio that is not known. */
static inline double ratio_value(Ratio ratio)
{
    return ratio.num > 0 && ratio.den > 0 ? (double)ratio.num / ratio.den : 1;
}

/* Frames A to B, counted from 0, B excluded. `end` is RANGE_OPEN for "to the last". */
typedef struct {
    int64_t first, end;
} FrameRange;
#define RANGE_OPEN INT64_MAX

typedef struct {
    int width, height, x, y;
} Rectangle;

/* The order of an array's axes in a .npy file. */
typedef enum { AXES_PAPER, AXES_THWC } ArrayAxes;

enum { STREAM_MOST_TRACKS = 16 };

typedef struct {
    char codec[32]; /* libav's name for it, which unlike its number never changes */
    char language[8];
    Ratio time_base;
    int sample_rate, channels, bits_per_sample, block_align, frame_size;
    int initial_padding, seek_preroll;
    int64_t bit_rate;
    uint64_t channel_mask;
    ByteReader setup; /* the codec's extradata, borrowed from the source */
} SideTrack;

/* Compressed audio, copied as it is. */
typedef struct {
    int track;
    int64_t pts, duration;         /* in the track's time base */
    uint32_t skip_start, skip_end; /* samples that a player drops */
    ByteReader data;               /* borrowed */
} SidePacket;

/* Tags use the numbers of ITU-T H.273, which are libav's too. */
typedef struct {
    int primaries, transfer, matrix;
    int range, chroma_location; /* 0 where the input does not say */
    bool has_mastering, has_light_level;
    Ratio mastering[10]; /* x and y of red, green, blue and white; least and most luminance */
    int most_light, most_average_light;
} ColourTags;

/* Frames are always upright: a source applies any rotation or mirroring. */
typedef struct {
    FrameLayout layout;
    PlaneModes modes;
    Ratio time_base, frame_rate, pixel_aspect;
    int field_order; /* 0 unknown, 1 progressive, then libav's TT, BB, TB, BT */
    bool is_excerpt; /* starts within a longer clip, whose clock it keeps until a sink resets it */
    ColourTags colour;
    int track_count;
    SideTrack tracks[STREAM_MOST_TRACKS];
} StreamInfo;

/* 25 frames a second with a time base of one frame, no tags and no audio. */
StreamInfo stream_info_plain(const FrameLayout *layout);
Scan stream_scan(const StreamInfo *info);
/* How long a frame lasts at the stream's frame rate, in ticks of its time base. */
double stream_frame_period(const StreamInfo *info);
/* A time in other ticks, to the nearest. */
int64_t stream_rescale(int64_t time, Ratio from, Ratio to);
/* Whether the audio packet starts before `pts`, a time of the video. */
bool stream_packet_precedes(const StreamInfo *info, const SidePacket *packet, int64_t pts);

#endif
