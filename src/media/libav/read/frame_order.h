/* Gives each decoded picture its time, and finds the pictures that damage has lost.
 *
 * A decoder gives pictures in the order of showing, and that order is never changed. Timestamps are
 * less reliable: some files have them in decoding order, or repeat them, or leave them out. So they
 * are a pool, of which each picture takes the earliest, and pictures without one are spread between
 * their neighbours. A picture waits while a packet with an earlier time may still yield one. A
 * packet that never does was no frame, or if damage explains it, gets a stand-in. */
#ifndef TSVD_MEDIA_LIBAV_READ_FRAME_ORDER_H
#define TSVD_MEDIA_LIBAV_READ_FRAME_ORDER_H

#include "media/libav/common.h"

/* H.264 and HEVC show at most 16 pictures before one that was stored ahead of them. */
enum { ORDER_MOST_REORDERED = 16, ORDER_MOST_WAITING = ORDER_MOST_REORDERED + 4 };

typedef struct {
    AVFrame *pixels;
    int64_t pts, duration; /* while it waits, the time may be AV_NOPTS_VALUE */
    bool damaged;
} DecodedPicture;

/* A packet that went to the decoder, and whose picture has not come out. */
typedef struct {
    int64_t serial, pts, dts;
    int overtaken; /* by so many pictures of later packets */
    bool damaged;  /* so is its picture */
    bool suspect;  /* if no picture comes, it was lost */
} AwaitedPacket;

/* Starts as {0}, with the period the caller's to set. */
typedef struct {
    int64_t period; /* of a frame, in ticks */
    bool reorders;  /* whether the decoder does, as far as is known */
    bool ended;     /* no more pictures will come */

    AwaitedPacket *awaited;
    size_t awaited_count, awaited_capacity;
    int64_t serial;
    DecodedPicture waiting[ORDER_MOST_WAITING + 1];
    int waiting_count;
    DecodedPicture shown; /* the last one taken */
    bool started, has_times;
} FrameOrder;

/* Notes the packet, and replaces its time by a number through which its picture is recognised. */
bool frame_order_await(FrameOrder *order, AVPacket *packet, bool suspect, Error *error);
/* The packet of this picture, or with NULL the last one noted. NULL where none is awaited. */
AwaitedPacket *frame_order_packet(const FrameOrder *order, const AVFrame *picture);
/* Moves the picture in; there must be room, as after frame_order_take() gave none. */
bool frame_order_add(FrameOrder *order, AVFrame *picture, Error *error);
/* Gives a picture that is valid until the next call, or one without pixels where more must be
 * decoded first, or at the end. Times rise strictly. */
bool frame_order_take(FrameOrder *order, DecodedPicture *picture, Error *error);
/* Forgets all packets and pictures, for a new start at a key frame. */
void frame_order_reset(FrameOrder *order);

#endif
