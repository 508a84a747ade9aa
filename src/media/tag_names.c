#include "media/tag_names.h"

#include "base/arithmetic.h"
#include "media/libav/pixels.h"

static const char *or_unknown(const char *name)
{
    return name ? name : "unknown";
}

TagNames tag_names(const StreamInfo *info)
{
    static const char *const orders[] = {"unknown", "progressive", "tt", "bb", "tb", "bt"};
    const ColourTags *colour = &info->colour;
    return (TagNames){
        .range = info->layout.full_range ? "full" : "limited",
        .matrix = or_unknown(av_color_space_name((enum AVColorSpace)colour->matrix)),
        .primaries = or_unknown(av_color_primaries_name((enum AVColorPrimaries)colour->primaries)),
        .transfer = or_unknown(
            av_color_transfer_name((enum AVColorTransferCharacteristic)colour->transfer)),
        .field_order = orders[CLAMP(info->field_order, 0, COUNT_OF(orders) - 1)]};
}

const char *layout_name(const FrameLayout *layout)
{
    static const char *const types[] = {"uint8", "uint16", "float32", "float64"};
    const char *name = av_get_pix_fmt_name(pixels_format_of(layout));
    return name ? name : types[layout->type];
}
