#include "media/libav/read/frame_order.h"

#include <assert.h>

#include "base/arithmetic.h"
#include "base/memory.h"

/* Keeps all arithmetic on timestamps far from overflow. */
static const int64_t LATEST_TIME = INT64_C(1) << 56;

static int64_t usable_time(int64_t time)
{
    return time > -LATEST_TIME && time < LATEST_TIME ? time : AV_NOPTS_VALUE;
}

bool frame_order_await(FrameOrder *order, AVPacket *packet, bool suspect, Error *error)
{
    AwaitedPacket *grown = memory_grow(order->awaited, &order->awaited_capacity,
                                       order->awaited_count + 1, sizeof *grown);
    if (!grown)
        return fail_memory(error);
    order->awaited = grown;
    grown[order->awaited_count++] = (AwaitedPacket){++order->serial, usable_time(packet->pts),
                                                    usable_time(packet->dts), .suspect = suspect};
    packet->pts = order->serial;
    return true;
}

AwaitedPacket *frame_order_packet(const FrameOrder *order, const AVFrame *picture)
{
    for (size_t i = order->awaited_count; i-- > 0;)
        if (order->awaited[i].serial == (picture ? picture->pts : order->serial))
            return &order->awaited[i];
    return NULL;
}

static void forget(FrameOrder *order, AwaitedPacket *packet)
{
    const size_t behind = --order->awaited_count - (size_t)(packet - order->awaited);
    memmove(packet, packet + 1, behind * sizeof *packet);
}

static bool is_overdue(const FrameOrder *order, const AwaitedPacket *packet)
{
    return order->ended || order->waiting_count >= ORDER_MOST_WAITING ||
           packet->overtaken > (order->reorders ? ORDER_MOST_REORDERED : 0);
}

bool frame_order_add(FrameOrder *order, AVFrame *picture, Error *error)
{
    assert(order->waiting_count < ORDER_MOST_WAITING);
    const int64_t stated = libav_frame_duration(picture);
    /* Without a time of its own, a picture has that of the packet which made it come out. */
    DecodedPicture added = {av_frame_alloc(), usable_time(picture->pkt_dts),
                            stated > 0 && stated <= INT_MAX ? stated : order->period,
                            picture->decode_error_flags || picture->flags & AV_FRAME_FLAG_CORRUPT};
    if (!added.pixels)
        return fail_memory(error);
    AwaitedPacket *own = frame_order_packet(order, picture);
    if (own) {
        added.pts = own->pts != AV_NOPTS_VALUE ? own->pts : added.pts;
        added.damaged |= own->damaged;
        for (AwaitedPacket *earlier = order->awaited; earlier < own; earlier++)
            earlier->overtaken++;
        forget(order, own);
    }
    order->has_times |= added.pts != AV_NOPTS_VALUE;
    av_frame_move_ref(added.pixels, picture);
    order->waiting[order->waiting_count++] = added;
    return true;
}

static bool may_wait(const FrameOrder *order)
{
    return !order->ended && order->waiting_count < ORDER_MOST_WAITING;
}

static bool is_timed(const FrameOrder *order, const DecodedPicture *picture)
{
    return picture->pts != AV_NOPTS_VALUE && (!order->started || picture->pts > order->shown.pts);
}

/* A time far ahead is believed only if the next picture's agrees. False while that is not known. */
static bool doubt_wild_time(FrameOrder *order)
{
    DecodedPicture *first = order->waiting;
    const int64_t far = 2 * ORDER_MOST_REORDERED * order->period;
    if (!order->started || !is_timed(order, first) || first->pts - order->shown.pts <= far)
        return true;
    if (order->waiting_count == 1)
        return !may_wait(order);
    if (is_timed(order, first + 1) && first->pts - first[1].pts > far)
        first->pts = AV_NOPTS_VALUE;
    return true;
}

static void take_earliest_time(FrameOrder *order)
{
    DecodedPicture *first = order->waiting;
    for (DecodedPicture *later = first + 1; later < first + order->waiting_count; later++)
        if (later->pts != AV_NOPTS_VALUE && later->pts < first->pts) {
            FFSWAP(int64_t, first->pts, later->pts);
            FFSWAP(int64_t, first->duration, later->duration);
        }
}

static int64_t expected_time(const FrameOrder *order)
{
    return order->started ? order->shown.pts + order->shown.duration : 0;
}

static int64_t time_of(const AwaitedPacket *packet)
{
    return packet->pts != AV_NOPTS_VALUE ? packet->pts : packet->dts;
}

/* The earliest packet that may hold a picture to go before those that wait. */
static AwaitedPacket *find_earlier_packet(FrameOrder *order)
{
    const DecodedPicture *first = order->waiting;
    const int64_t limit = order->waiting_count == 0      ? INT64_MAX
                          : first->pts != AV_NOPTS_VALUE ? first->pts
                                                         : expected_time(order);
    AwaitedPacket *earliest = NULL;
    for (size_t i = 0; i < order->awaited_count;) {
        AwaitedPacket *packet = &order->awaited[i];
        if (!packet->suspect && is_overdue(order, packet)) {
            forget(order, packet);
            continue;
        }
        if ((packet->pts != AV_NOPTS_VALUE || packet->suspect) && time_of(packet) < limit &&
            (!earliest || time_of(packet) < time_of(earliest)))
            earliest = packet;
        i++;
    }
    return earliest;
}

static bool add_stand_in(FrameOrder *order, int64_t pts, Error *error)
{
    const AVFrame *nearest = order->shown.pixels ? order->shown.pixels : order->waiting->pixels;
    AVFrame *copy = av_frame_clone(nearest);
    if (!copy)
        return fail_memory(error);
    memmove(order->waiting + 1, order->waiting,
            (size_t)order->waiting_count++ * sizeof *order->waiting);
    order->waiting[0] = (DecodedPicture){copy, pts, order->period, true};
    return true;
}

/* Pictures without a time follow on, closer together if the next time leaves too little room.
 * False while that time is not known. */
static bool invent_time(FrameOrder *order)
{
    DecodedPicture *first = order->waiting;
    int untimed = 0;
    int64_t needed = 0;
    for (; untimed < order->waiting_count && !is_timed(order, first + untimed); untimed++)
        needed += first[untimed].duration;
    if (untimed == order->waiting_count && order->has_times && order->started && may_wait(order))
        return false;
    first->pts = expected_time(order);
    if (untimed == order->waiting_count)
        return true;
    const int64_t next = first[untimed].pts;
    if (!order->started)
        first->pts = next - needed;
    else if (first->pts + needed > next + untimed)
        first->pts = order->shown.pts + MAX((next - order->shown.pts) / (untimed + 1), 1);
    return true;
}

bool frame_order_take(FrameOrder *order, DecodedPicture *picture, Error *error)
{
    *picture = (DecodedPicture){0};
    if (order->waiting_count == 0 ? !order->ended || !order->shown.pixels : !doubt_wild_time(order))
        return true;
    take_earliest_time(order);
    AwaitedPacket *earlier = find_earlier_packet(order);
    if (earlier && !is_overdue(order, earlier))
        return true;
    if (earlier) {
        const int64_t pts = time_of(earlier);
        forget(order, earlier);
        if (!add_stand_in(order, pts, error))
            return false;
    }
    if (order->waiting_count == 0 || (!is_timed(order, order->waiting) && !invent_time(order)))
        return true;
    assert(is_timed(order, order->waiting));
    av_frame_free(&order->shown.pixels);
    *picture = order->shown = order->waiting[0];
    memmove(order->waiting, order->waiting + 1, (size_t)--order->waiting_count * sizeof *picture);
    order->started = true;
    return true;
}

void frame_order_reset(FrameOrder *order)
{
    for (int i = 0; i < order->waiting_count; i++)
        av_frame_free(&order->waiting[i].pixels);
    av_frame_free(&order->shown.pixels);
    free(order->awaited);
    *order = (FrameOrder){order->period, .serial = order->serial};
}
