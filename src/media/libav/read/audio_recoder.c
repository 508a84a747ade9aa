#include "media/libav/read/audio_recoder.h"

#include <libswresample/swresample.h>

#include "media/audio_format.h"
#include "media/libav/side_track.h"

enum { AAC_BITS_A_SAMPLE = 3, PCM_BLOCK = 1024 };

struct AudioRecoder {
    int index;
    AVRational time_base;
    int64_t start;
    AVCodecContext *decoder, *encoder;
    SwrContext *resampler; /* also holds the samples that do not yet fill a block */
    AVFrame *decoded, *block;
    AVPacket *packet;
    double seconds_in;
    int64_t samples_out;
};

static bool configure_encoder(AVCodecContext *encoder, const SideTrack *track)
{
    AudioFormat format = {.sample_rate = track->sample_rate, .channels = track->channels};
    encoder->sample_fmt = encoder->codec->sample_fmts[0];
    if (encoder->codec_id == AV_CODEC_ID_FLAC && flac_read_setup(track->setup, &format)) {
        encoder->sample_fmt = format.depth > 16 ? AV_SAMPLE_FMT_S32 : AV_SAMPLE_FMT_S16;
        encoder->bits_per_raw_sample = format.depth;
        encoder->frame_size = format.block;
    }
    if (encoder->codec_id == AV_CODEC_ID_AAC && !aac_read_setup(track->setup, &format))
        return false;
    encoder->sample_rate = format.sample_rate;
    encoder->time_base = (AVRational){1, format.sample_rate};
    av_channel_layout_default(&encoder->ch_layout, format.channels);
    encoder->bit_rate = (int64_t)AAC_BITS_A_SAMPLE * format.sample_rate * format.channels;
    encoder->flags |= AV_CODEC_FLAG_BITEXACT | AV_CODEC_FLAG_GLOBAL_HEADER;
    if (avcodec_open2(encoder, NULL, NULL) < 0)
        return false;
    if (encoder->codec_id == AV_CODEC_ID_AAC)
        return encoder->extradata_size >= ADTS_SETUP_BYTES &&
               memcmp(encoder->extradata, track->setup.data, ADTS_SETUP_BYTES) == 0;
    if (encoder->codec_id == AV_CODEC_ID_FLAC)
        return encoder->bits_per_raw_sample == format.depth;
    return av_get_exact_bits_per_sample(encoder->codec_id) > 0;
}

AudioRecoder *audio_recoder_new(const SideTrack *own, const SideTrack *track, int index,
                                int64_t pts, Error *error)
{
    AudioRecoder *recoder = malloc(sizeof *recoder);
    const AVCodec *kind = avcodec_find_encoder(side_track_codec(track));
    if (recoder)
        *recoder = (AudioRecoder){index,
                                  rational_of(track->time_base),
                                  pts,
                                  side_track_decoder(own),
                                  avcodec_alloc_context3(kind),
                                  swr_alloc(),
                                  av_frame_alloc(),
                                  av_frame_alloc(),
                                  .packet = av_packet_alloc()};
    if (!recoder || !recoder->encoder || !recoder->resampler || !recoder->decoded ||
        !recoder->block || !recoder->packet)
        (void)fail_memory(error);
    else if (kind && configure_encoder(recoder->encoder, track))
        return recoder;
    else
        error_set(error, STATUS_FAILED,
                  "its %s audio changes format at %.1f s, and cannot be recoded to match; use "
                  "--no-audio, or recode it with ffmpeg first",
                  track->codec, (double)pts * ratio_value(track->time_base));
    audio_recoder_free(recoder);
    return NULL;
}

static bool encode(AudioRecoder *recoder, const AVFrame *block, PacketQueue *out, Error *error)
{
    AVPacket *packet = recoder->packet;
    int status = avcodec_send_frame(recoder->encoder, block);
    while (status >= 0 && (status = avcodec_receive_packet(recoder->encoder, packet)) >= 0) {
        /* The encoder's lead-in would play over the sound before. */
        if (packet->pts < 0 || packet->size == 0)
            continue;
        av_packet_rescale_ts(packet, recoder->encoder->time_base, recoder->time_base);
        const SidePacket side = {recoder->index, recoder->start + packet->pts, packet->duration,
                                 .data = bytes_at(packet->data, (size_t)packet->size)};
        if (!packet_queue_push(out, &side, error))
            return false;
    }
    return status == AVERROR(EAGAIN) || status == AVERROR_EOF ||
           fail_libav(error, status, "cannot recode its audio");
}

static void describe_block(const AVCodecContext *encoder, AVFrame *block)
{
    av_frame_unref(block);
    block->format = encoder->sample_fmt;
    block->sample_rate = encoder->sample_rate;
    av_channel_layout_default(&block->ch_layout, encoder->ch_layout.nb_channels);
    block->nb_samples = encoder->frame_size > 0 ? encoder->frame_size : PCM_BLOCK;
}

/* Encodes the blocks that the resampler can fill, and at the end the rest. */
static bool encode_blocks(AudioRecoder *recoder, bool at_end, PacketQueue *out, Error *error)
{
    AVFrame *block = recoder->block;
    const uint8_t *nothing[AV_NUM_DATA_POINTERS] = {0};
    while (swr_is_initialized(recoder->resampler)) {
        describe_block(recoder->encoder, block);
        /* One block more stays behind, since the filter needs samples beyond those it gives. */
        if (!at_end && swr_get_delay(recoder->resampler, block->sample_rate) <
                           2 * block->nb_samples + PCM_BLOCK)
            break;
        if (av_frame_get_buffer(block, 0) < 0)
            return fail_memory(error);
        block->nb_samples = swr_convert(recoder->resampler, block->extended_data, block->nb_samples,
                                        at_end ? NULL : nothing, 0);
        if (block->nb_samples <= 0)
            break;
        block->pts = recoder->samples_out;
        recoder->samples_out += block->nb_samples;
        if (!encode(recoder, block, out, error))
            return false;
    }
    return true;
}

static bool resample(AudioRecoder *recoder, Error *error)
{
    AVFrame *decoded = recoder->decoded;
    if (decoded->ch_layout.order == AV_CHANNEL_ORDER_UNSPEC)
        av_channel_layout_default(&decoded->ch_layout, decoded->ch_layout.nb_channels);
    int status = 0;
    if (!swr_is_initialized(recoder->resampler)) {
        describe_block(recoder->encoder, recoder->block);
        status = swr_config_frame(recoder->resampler, recoder->block, decoded);
        if (status >= 0)
            status = swr_init(recoder->resampler);
    }
    if (status >= 0)
        status = swr_convert_frame(recoder->resampler, NULL, decoded);
    recoder->seconds_in += (double)decoded->nb_samples / FFMAX(decoded->sample_rate, 1);
    return status >= 0 || fail_libav(error, status, "cannot resample its audio");
}

/* A packet that does not decode, or whose damaged header no decoder takes, would not have played.
 */
bool audio_recoder_run(AudioRecoder *recoder, const AVPacket *packet, PacketQueue *out,
                       Error *error)
{
    if (!recoder->decoder)
        return true;
    if (avcodec_send_packet(recoder->decoder, packet) == AVERROR(ENOMEM))
        return fail_memory(error);
    while (avcodec_receive_frame(recoder->decoder, recoder->decoded) >= 0)
        if (!resample(recoder, error))
            return false;
    return encode_blocks(recoder, !packet, out, error) &&
           (packet || encode(recoder, NULL, out, error));
}

int64_t audio_recoder_end(const AudioRecoder *recoder)
{
    return recoder->start + llround(recoder->seconds_in / av_q2d(recoder->time_base));
}

void audio_recoder_free(AudioRecoder *recoder)
{
    if (!recoder)
        return;
    avcodec_free_context(&recoder->decoder);
    avcodec_free_context(&recoder->encoder);
    swr_free(&recoder->resampler);
    av_frame_free(&recoder->decoded);
    av_frame_free(&recoder->block);
    av_packet_free(&recoder->packet);
    free(recoder);
}
