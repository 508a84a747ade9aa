#include "media/libav/write/quality.h"

#include <libavutil/avstring.h>
#include <libavutil/opt.h>

#include "base/notice.h"

/* Rate factors are x264's, on whose scale six more double the quantiser. */
enum { USUAL_RATE_FACTOR = 14, DOUBLING = 6, WORST_RATE_FACTOR = 51 };
enum { USUAL_QUANTISER = 2, LARGEST_QUANTISER = 31, BEST_THEORA = 10, BEST_WEBP = 100 };
enum { LONGEST_KEY = 63 };

bool codec_is_lossless(const AVCodec *kind)
{
    const int props = avcodec_descriptor_get(kind->id)->props;
    return props & AV_CODEC_PROP_LOSSLESS && !(props & AV_CODEC_PROP_LOSSY) &&
           kind->id != AV_CODEC_ID_GIF;
}

const char *quality_option(const SinkSettings *settings, const char *key)
{
    for (int i = settings->codec_options.count; i-- > 0;) {
        const char *rest;
        if (av_strstart(settings->codec_options.items[i], key, &rest) && *rest == '=')
            return rest + 1;
    }
    return NULL;
}

static bool set_number(AVCodecContext *codec, const char *key, double value)
{
    return codec->codec->priv_class && av_opt_set_double(codec->priv_data, key, value, 0) >= 0;
}

static void set_global_quality(AVCodecContext *codec, double quality)
{
    codec->flags |= AV_CODEC_FLAG_QSCALE;
    codec->global_quality = (int)lround(quality * FF_QP2LAMBDA);
}

/* False for a codec that cannot. */
static bool set_lossless(AVCodecContext *codec)
{
    switch (codec->codec_id) {
    case AV_CODEC_ID_WEBP:
        return set_number(codec, "lossless", 1);
    case AV_CODEC_ID_JPEGXL:
        return set_number(codec, "distance", 0);
    case AV_CODEC_ID_JPEG2000:
        return set_number(codec, "pred", 1); /* the reversible wavelet */
    case AV_CODEC_ID_JPEGLS:
        return true;
    case AV_CODEC_ID_AV1:
        return av_opt_set(codec->priv_data, "aom-params", "lossless=1", 0) >= 0;
    default:
        return false;
    }
}

/* False for a codec that has no such setting. */
static bool set_rate_factor(AVCodecContext *codec, double factor)
{
    const double coarseness = exp2((factor - USUAL_RATE_FACTOR) / DOUBLING);
    const double goodness =
        av_clipd((WORST_RATE_FACTOR - factor) / (WORST_RATE_FACTOR - USUAL_RATE_FACTOR), 0, 1);
    const bool has_crf =
        codec->codec->priv_class && av_opt_find(codec->priv_data, "crf", NULL, 0, 0);
    /* VP8 takes a rate factor only below a ceiling. */
    if (codec->codec_id == AV_CODEC_ID_VP8)
        codec->bit_rate = INT_MAX / 2;
    if (has_crf)
        return set_number(codec, "crf", factor) || set_number(codec, "crf", WORST_RATE_FACTOR);
    if (strcmp(codec->codec->name, "librav1e") == 0)
        return set_number(codec, "qp", fmin(round(4 * factor), UINT8_MAX));
    if (codec->codec_id == AV_CODEC_ID_JPEGXL)
        return set_number(codec, "distance", fmin(coarseness / 2, 15));
    if (codec->codec_id == AV_CODEC_ID_THEORA) {
        set_global_quality(codec, BEST_THEORA * goodness);
    } else if (codec->codec_id == AV_CODEC_ID_WEBP) {
        set_global_quality(codec, BEST_WEBP * goodness);
    } else {
        codec->qmin = factor < USUAL_RATE_FACTOR ? 1 : codec->qmin;
        set_global_quality(codec, av_clipd(USUAL_QUANTISER * coarseness, 1, LARGEST_QUANTISER));
    }
    return !av_match_name(avcodec_get_name(codec->codec_id), "gif,dvvideo,dnxhd,jpegls");
}

void quality_set(AVCodecContext *codec, const SinkContext *context, Audience audience)
{
    const SinkSettings *settings = &context->settings;
    const char *name = codec->codec->name;
    const bool is_picture = audience == FOR_IMAGE_VIEWERS;
    const bool left_to_options = quality_option(settings, "b") || quality_option(settings, "qp") ||
                                 quality_option(settings, "quality") ||
                                 quality_option(settings, "distance");
    const double usual = is_picture ? USUAL_RATE_FACTOR - DOUBLING : USUAL_RATE_FACTOR;
    codec->bit_rate = 0;
    bool used = false;
    if (!codec_is_lossless(codec->codec) &&
        (settings->crf.given || !(left_to_options || (is_picture && set_lossless(codec)))))
        used = set_rate_factor(codec, settings->crf.given ? settings->crf.value : usual);
    if (settings->crf.given && !used && !context->is_scratch)
        notice_warn("%s: --crf has no effect on %s; it has with .mp4, or --codec libx264",
                    context->name, name);
    if (av_match_name(name, "libx264,libx264rgb,libx265"))
        av_opt_set(codec->priv_data, "preset", "faster", 0);
    /* x264 would learn this from the frames, but only after it has started the stream. */
    if (strcmp(name, "libx264") == 0 && stream_scan(&context->info) == SCAN_BOTTOM_FIRST)
        av_opt_set(codec->priv_data, "x264-params", "bff=1", 0);
    if (strcmp(name, "libx265") == 0)
        av_opt_set(codec->priv_data, "x265-params", "log-level=none:pools=none:frame-threads=1", 0);
}

/* A list of an encoder's own parameters is added to ours. */
static int set_option(AVCodecContext *codec, const char *key, const char *value)
{
    uint8_t *ours = NULL;
    if (av_match_name(key, "x264-params,x265-params"))
        av_opt_get(codec, key, AV_OPT_SEARCH_CHILDREN, &ours);
    char *joined = ours && *ours ? av_asprintf("%s:%s", ours, value) : av_strdup(value);
    const int status =
        joined ? av_opt_set(codec, key, joined, AV_OPT_SEARCH_CHILDREN) : AVERROR(ENOMEM);
    av_free(joined);
    av_free(ours);
    return status;
}

bool quality_apply_options(AVCodecContext *codec, const SinkSettings *settings, Error *error)
{
    for (int i = 0; i < settings->codec_options.count; i++) {
        const char *option = settings->codec_options.items[i], *value = strchr(option, '=') + 1;
        char key[LONGEST_KEY + 1];
        av_strlcpy(key, option, FFMIN(sizeof key, (size_t)(value - option)));
        if (av_match_name(key, "video_size,time_base,pixel_format"))
            return fail_usage(error, "--codec-option %s: use --scale, --frame-rate or pix_fmt",
                              key);
        int status = av_get_pix_fmt(value) == codec->pix_fmt ? 0 : AVERROR(EINVAL);
        if (strcmp(key, "pix_fmt") != 0)
            status = set_option(codec, key, value);
        if (status < 0)
            return fail_usage(error, "--codec-option %s: %s %s; see ffmpeg -h encoder=%s", option,
                              codec->codec->name,
                              status == AVERROR_OPTION_NOT_FOUND ? "has no such option"
                                                                 : "does not take that value",
                              codec->codec->name);
    }
    return true;
}
