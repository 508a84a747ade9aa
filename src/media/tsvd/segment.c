#include "media/tsvd/segment.h"

#include "base/machine.h"
#include "media/tsvd/header.h"

void tsvd_segment_put_prefix(Bytes *out, const TsvdSegment *segment, Ratio period)
{
    bytes_put_uint(out, segment->method->id, 1);
    bytes_put_varint(out, 0); /* no flag is defined yet */
    timing_put(out, segment->times, segment->frames, period);
}

bool tsvd_segment_get(ByteReader body, Ratio period, TsvdSegment *segment, Error *error)
{
    const uint64_t id = bytes_get_uint(&body, 1);
    const uint64_t flags = bytes_get_varint(&body);
    segment->method = codec_method_with_id((int)id);
    if (!segment->method)
        return tsvd_refuse_newer("compression method", id, error);
    if (flags != 0)
        return tsvd_refuse_newer("segment flags", flags, error);
    if (!timing_get(&body, segment->times, segment->frames, period))
        return fail(error, "the timestamps are malformed");
    segment->payload = body;
    return true;
}

bool tsvd_segment_decode(const TsvdSegment *segment, const StreamInfo *info, Clip *decoded,
                         Error *error)
{
    const CodecMethod *method = segment->method;
    const CodecSettings least = {GOAL_RANK, 1, PRESET_FAST, .tubes.modes = info->modes};
    const double needed =
        (double)(layout_bytes(&info->layout) + sizeof(Frame)) * segment->frames +
        (method->decoding_memory ? method->decoding_memory(&info->layout, segment->frames)
                                 : method->working_memory(&info->layout, segment->frames, &least));
    if (!machine_require_memory(needed, "raise --max-memory", error) ||
        !clip_allocate(decoded, &info->layout, segment->frames, error))
        return false;
    for (int i = 0; i < segment->frames; i++) {
        decoded->frames[i]->pts = segment->times[i].pts;
        decoded->frames[i]->duration = segment->times[i].duration;
    }
    return method->decode(segment->payload, decoded, error);
}
