#include "media/libav/write/track_writer.h"

#include <libavutil/avstring.h>

#include "base/notice.h"
#include "media/libav/side_track.h"
#include "media/libav/write/metadata_writer.h"

enum { LONGEST_LEAD_SECONDS = 30 }; /* Matroska holds no earlier time, and no player plays it */
enum { LONGEST_CUE_BYTES = 1 << 16 };
/* In seconds. Sound that is off by less seems in step. */
static const double MOST_UNSEEN_SHIFT = 0.06;

static bool is_text(const SideTrack *track)
{
    const AVCodecDescriptor *codec = avcodec_descriptor_get(side_track_codec(track));
    /* A caption's packets are fragments, which make a cue only together. */
    return codec && codec->props & AV_CODEC_PROP_TEXT_SUB && codec->id != AV_CODEC_ID_EIA_608;
}

static bool open_conversion(TrackWriter *writer, const char *codec_name)
{
    const AVCodec *kind = codec_name ? avcodec_find_encoder_by_name(codec_name) : NULL;
    if (!kind || !is_text(writer->track) ||
        !(writer->decoder = side_track_decoder(writer->track)) ||
        !(writer->encoder = avcodec_alloc_context3(kind)))
        return false;
    AVCodecContext *encoder = writer->encoder;
    encoder->time_base = (AVRational){1, 1000};
    encoder->flags |= AV_CODEC_FLAG_BITEXACT;
    encoder->subtitle_header = (uint8_t *)av_strndup((const char *)writer->decoder->subtitle_header,
                                                     (size_t)writer->decoder->subtitle_header_size);
    encoder->subtitle_header_size = writer->decoder->subtitle_header_size;
    return encoder->subtitle_header && avcodec_open2(encoder, kind, NULL) >= 0;
}

bool track_writer_open(TrackWriter *writer, Muxer *muxer, SinkContext *context, int index,
                       Error *error)
{
    const SideTrack *track = &context->info.tracks[index];
    *writer = (TrackWriter){track, .next_sample = AV_NOPTS_VALUE};
    if (!format_holds_track(muxer->format->oformat, track) &&
        !open_conversion(writer, muxer->traits->text))
        return true;
    context->capacity.tracks |= UINT64_C(1) << index;
    context->capacity.unstyled |=
        (uint64_t)(writer->encoder && av_match_name(track->codec, "ass,ssa")) << index;
    AVStream *stream = writer->stream = avformat_new_stream(muxer->format, NULL);
    if (!stream || !(writer->packet = av_packet_alloc()))
        return fail_memory(error);
    stream->time_base =
        writer->encoder ? writer->encoder->time_base : rational_of(track->time_base);
    const bool described =
        writer->encoder ? avcodec_parameters_from_context(stream->codecpar, writer->encoder) >= 0
                        : side_track_to_libav(track, stream->codecpar);
    return (described && metadata_write_track(muxer, stream, track->tags, track->flags) &&
            metadata_write_language(muxer, stream, track->language, &context->capacity)) ||
           fail_memory(error);
}

/* Replaces the packet's text. False where it cannot be read. */
static bool convert_cue(TrackWriter *writer, uint8_t text[LONGEST_CUE_BYTES], ByteReader *converted)
{
    AVSubtitle cue;
    int found = 0;
    const int status = avcodec_decode_subtitle2(writer->decoder, &cue, &found, writer->packet);
    const int size = found && cue.num_rects > 0
                         ? avcodec_encode_subtitle(writer->encoder, text, LONGEST_CUE_BYTES, &cue)
                         : 0;
    if (found)
        avsubtitle_free(&cue);
    *converted = bytes_at(text, (size_t)FFMAX(size, 0));
    return status >= 0 && size >= 0;
}

static bool write_converted(TrackWriter *writer, Muxer *muxer, SidePacket cue, Error *error)
{
    uint8_t text[LONGEST_CUE_BYTES];
    if (!convert_cue(writer, text, &cue.data) && !writer->warned) {
        notice_warn("%s: the subtitle at %.1f s is damaged or not in UTF-8, and any such is left "
                    "out; .tsvd keeps them",
                    muxer->context->name, (double)cue.pts * ratio_value(writer->track->time_base));
        writer->warned = true;
    }
    av_packet_unref(writer->packet);
    if (cue.data.left == 0)
        return true;
    return (side_packet_to_libav(&cue, writer->packet) || fail_memory(error)) &&
           muxer_write(muxer, writer->packet, rational_of(writer->track->time_base), writer->stream,
                       error);
}

static void check_step(TrackWriter *writer, const Muxer *muxer, const SidePacket *audio,
                       double video_start)
{
    const double tick = ratio_value(writer->track->time_base), start = (double)audio->pts * tick;
    const double shift = start - (writer->started ? writer->end_seconds : video_start);
    if (fabs(shift) > MOST_UNSEEN_SHIFT && audio->duration > 0 && !writer->warned) {
        notice_warn("%s: this format cannot hold a delay or a pause of the audio, so from %.1f s "
                    "on it is %.2f s out of step; .mkv and .mp4 keep it in step",
                    muxer->context->name, fmax(start, 0), fabs(shift));
        writer->warned = true;
    }
    writer->started = true;
    writer->end_seconds = start + (double)audio->duration * tick;
}

bool track_writer_write(TrackWriter *writer, Muxer *muxer, const SidePacket *side,
                        double video_start, Error *error)
{
    const AVStream *stream = writer->stream;
    const AVRational time_base = rational_of(writer->track->time_base);
    AVPacket *packet = writer->packet;
    if ((double)side->pts * av_q2d(time_base) < -LONGEST_LEAD_SECONDS)
        return true;
    if (!side_packet_to_libav(side, packet))
        return fail_memory(error);
    if (writer->encoder)
        return write_converted(writer, muxer, *side, error);
    if (writer->track->kind != TRACK_AUDIO)
        return muxer_write(muxer, packet, time_base, stream, error);
    if (muxer->traits->counts_samples)
        check_step(writer, muxer, side, video_start);
    const int samples = av_get_audio_frame_duration2(stream->codecpar, packet->size);
    const AVRational sample = {1, stream->codecpar->sample_rate};
    if (samples <= 0 || av_cmp_q(time_base, sample) <= 0 ||
        av_cmp_q(time_base, stream->time_base) <= 0)
        return muxer_write(muxer, packet, time_base, stream, error);
    /* On a clock coarser than the samples, packets that follow on would seem to jitter. */
    packet->pts = packet->dts =
        av_rescale_delta(time_base, side->pts, sample, samples, &writer->next_sample, sample);
    packet->duration = samples;
    return muxer_write(muxer, packet, sample, stream, error);
}

void track_writer_close(TrackWriter *writer)
{
    av_packet_free(&writer->packet);
    avcodec_free_context(&writer->decoder);
    avcodec_free_context(&writer->encoder);
}
