#include "media/stream.h"

#include "media/libav/common.h"

StreamInfo stream_info_plain(const FrameLayout *layout)
{
    return (StreamInfo){
        .layout = *layout,
        .time_base = {1, 25},
        .frame_rate = {25, 1},
        .pixel_aspect = {0, 1},
        .colour = {.primaries = AVCOL_PRI_UNSPECIFIED,
                   .transfer = AVCOL_TRC_UNSPECIFIED,
                   .matrix = AVCOL_SPC_UNSPECIFIED},
    };
}

/* libav writes TB and BT for woven frames whose first letter names the earlier field. */
Scan stream_scan(const StreamInfo *info)
{
    if (info->field_order <= AV_FIELD_PROGRESSIVE)
        return SCAN_PROGRESSIVE;
    return info->field_order == AV_FIELD_TT || info->field_order == AV_FIELD_TB ? SCAN_TOP_FIRST
                                                                                : SCAN_BOTTOM_FIRST;
}

double stream_frame_period(const StreamInfo *info)
{
    return (double)info->frame_rate.den * info->time_base.den /
           ((double)info->frame_rate.num * info->time_base.num);
}

int64_t stream_rescale(int64_t time, Ratio from, Ratio to)
{
    return av_rescale_q(time, rational_of(from), rational_of(to));
}

bool stream_packet_precedes(const StreamInfo *info, const SidePacket *packet, int64_t pts)
{
    return av_compare_ts(packet->pts, rational_of(info->tracks[packet->track].time_base), pts,
                         rational_of(info->time_base)) < 0;
}
