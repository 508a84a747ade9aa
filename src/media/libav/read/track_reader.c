#include "media/libav/read/track_reader.h"

#include "base/notice.h"
#include "media/audio_format.h"
#include "media/libav/read/metadata_reader.h"
#include "media/libav/side_track.h"

/* In seconds. A longer gap in recoded sound is kept; and so much of it may wait in the recoder. */
static const double LONGEST_GAP = 0.1, LONGEST_DELAY = 1;
enum { EMPTY_CUE_BYTES = 2 };

static SideTrack *track_of(const TrackReader *reader)
{
    return &reader->context->info.tracks[reader->index];
}

static bool keep_copy(Bytes *copy, ByteReader *data, Error *error)
{
    copy->size = 0;
    bytes_put(copy, data->data, data->left);
    *data = bytes_view(copy);
    return !copy->failed || fail_memory(error);
}

bool track_reader_open(TrackReader *reader, SourceContext *context, const AVFormatContext *format,
                       const AVStream *stream, Error *error)
{
    *reader = (TrackReader){context, context->info.track_count++, .stream = stream};
    SideTrack *track = track_of(reader);
    *track = side_track_of_stream(stream);
    /* In an AVI file, sound inside the DV frames has no format tag of its own. */
    const bool inside_dv =
        strcmp(format->iformat->name, "dv") == 0 ||
        (strcmp(format->iformat->name, "avi") == 0 && stream->codecpar->codec_tag == 0);
    reader->is_dv = inside_dv && stream->codecpar->codec_id == AV_CODEC_ID_PCM_S16LE;
    metadata_read_tags(&reader->tags, format, stream);
    track->tags = bytes_view(&reader->tags);
    return (!reader->tags.failed || fail_memory(error)) &&
           keep_copy(&reader->setup, &track->setup, error);
}

bool track_reader_needs_packet(const TrackReader *reader)
{
    return reader->stream->codecpar->codec_id == AV_CODEC_ID_AAC && reader->setup.size == 0;
}

/* Probing may have ended in a later format. High-efficiency AAC plays at twice the stated rate. */
bool track_reader_describe(TrackReader *reader, const AVPacket *first, Error *error)
{
    AdtsHeader header;
    reader->is_adts = adts_read_header(bytes_at(first->data, (size_t)first->size), &header);
    if (!reader->is_adts)
        return true;
    SideTrack *track = track_of(reader);
    if (reader->stream->codecpar->profile == FF_PROFILE_AAC_LOW) {
        track->sample_rate = header.format.sample_rate;
        track->channels = header.format.channels;
    }
    track->setup = bytes_at(header.setup, sizeof header.setup);
    return keep_copy(&reader->setup, &track->setup, error);
}

void track_reader_mend_time(TrackReader *reader, AVPacket *packet, double picture_seconds)
{
    if (!reader->is_dv)
        return;
    const Ratio frame_rate = reader->context->info.frame_rate;
    const double seconds =
        (double)packet->size / DV_SAMPLE_BYTES / dv_sample_rate((size_t)packet->size, frame_rate);
    if (picture_seconds - reader->dv_seconds > seconds / 2 ||
        reader->dv_seconds - picture_seconds > LONGEST_DELAY)
        reader->dv_seconds = picture_seconds;
    const double tick = av_q2d(reader->stream->time_base);
    packet->pts = packet->dts = llround(reader->dv_seconds / tick);
    reader->dv_seconds += seconds;
    packet->duration = llround(reader->dv_seconds / tick) - packet->pts;
}

static bool same_format(const SideTrack *a, const SideTrack *b)
{
    return a->sample_rate == b->sample_rate && a->channels == b->channels &&
           a->bits_per_sample == b->bits_per_sample && bytes_equal(a->setup, b->setup);
}

/* A FLAC decoder that has no setup goes by each frame's header. */
static void read_flac_format(const AVPacket *packet, const SideTrack *track, SideTrack *own)
{
    AudioFormat allowed;
    if (!flac_read_setup(track->setup, &allowed))
        return;
    AudioFormat stated = allowed;
    flac_read_frame(bytes_at(packet->data, (size_t)packet->size), &stated);
    if (stated.sample_rate == allowed.sample_rate && stated.channels == allowed.channels &&
        stated.depth == allowed.depth && stated.block <= allowed.block)
        return;
    own->sample_rate = stated.sample_rate;
    own->channels = stated.channels;
    own->bits_per_sample = stated.depth;
    own->setup = (ByteReader){0};
}

/* The track as this packet would have it. Takes an ADTS header off, and may borrow from `header`.
 */
static SideTrack format_of(const TrackReader *reader, AVPacket *packet, AdtsHeader *header)
{
    const SideTrack *track = track_of(reader);
    SideTrack own = *track;
    size_t size = 0;
    const uint8_t *new_setup = av_packet_get_side_data(packet, AV_PKT_DATA_NEW_EXTRADATA, &size);
    if (reader->is_dv) {
        own.sample_rate = dv_sample_rate((size_t)packet->size, reader->context->info.frame_rate);
    } else if (reader->stream->codecpar->codec_id == AV_CODEC_ID_FLAC) {
        read_flac_format(packet, track, &own);
    } else if (reader->is_adts &&
               adts_read_header(bytes_at(packet->data, (size_t)packet->size), header)) {
        own.setup = bytes_at(header->setup, sizeof header->setup);
        packet->data += header->bytes;
        packet->size -= (int)header->bytes;
    } else if (new_setup && track->setup.left > 0) {
        own.setup = bytes_at(new_setup, size);
    } else if (reader->recoder) {
        own = reader->own;
    }
    return own;
}

static bool end_recoding(TrackReader *reader, Error *error)
{
    const bool done = !reader->recoder ||
                      audio_recoder_run(reader->recoder, NULL, &reader->context->packets, error);
    audio_recoder_free(reader->recoder);
    reader->recoder = NULL;
    return done;
}

static bool start_recoding(TrackReader *reader, SideTrack own, int64_t pts, Error *error)
{
    const SourceContext *context = reader->context;
    const SideTrack *track = track_of(reader);
    if (own.setup.data != reader->own_setup.data &&
        !keep_copy(&reader->own_setup, &own.setup, error))
        return false;
    reader->own = own;
    if (!(reader->recoder = audio_recoder_new(&own, track, reader->index, pts, error)))
        return false;
    if (!reader->warned && !context->settings.silent)
        notice_warn("%s: the %s audio changes its format; from %.1f s on, what differs is recoded "
                    "to %d Hz in %d channel%s",
                    context->name, track->codec, (double)pts * ratio_value(track->time_base),
                    track->sample_rate, track->channels, track->channels == 1 ? "" : "s");
    reader->warned = true;
    return true;
}

static bool push_audio(TrackReader *reader, AVPacket *packet, SidePacket side, Error *error)
{
    const SideTrack *track = track_of(reader);
    AdtsHeader header;
    const SideTrack own = format_of(reader, packet, &header);
    const bool goes_on =
        reader->recoder && same_format(&own, &reader->own) &&
        (double)(side.pts - audio_recoder_end(reader->recoder)) * ratio_value(track->time_base) <
            LONGEST_GAP;
    if (!goes_on && !end_recoding(reader, error))
        return false;
    side.data = bytes_at(packet->data, (size_t)packet->size);
    if (same_format(&own, track))
        return packet_queue_push(&reader->context->packets, &side, error);
    return (goes_on || start_recoding(reader, own, side.pts, error)) &&
           audio_recoder_run(reader->recoder, packet, &reader->context->packets, error);
}

bool track_reader_push(TrackReader *reader, AVPacket *packet, Error *error)
{
    if (!packet)
        return end_recoding(reader, error);
    const TrackKind kind = track_of(reader)->kind;
    /* MP4 fills the time between cues with empty ones. */
    if (packet->size <=
        (reader->stream->codecpar->codec_id == AV_CODEC_ID_MOV_TEXT ? EMPTY_CUE_BYTES : 0))
        return true;
    SidePacket side = side_packet_of(packet, reader->index);
    if (side.pts < -LATEST_NANOSECOND || side.pts > LATEST_NANOSECOND)
        side.pts = reader->next_pts;
    side.duration = FFMIN(side.duration, INT64_C(1) << 48);
    /* Matroska often gives none, and MP4 would then cut off the last packet. */
    if (kind == TRACK_AUDIO && side.duration == 0 && reader->started)
        side.duration = av_clip64(side.pts - reader->last_pts, 0, INT_MAX);
    reader->started = true;
    reader->last_pts = side.pts;
    reader->next_pts = side.pts + side.duration;
    return kind == TRACK_AUDIO ? push_audio(reader, packet, side, error)
                               : packet_queue_push(&reader->context->packets, &side, error);
}

bool track_reader_has_reached(const TrackReader *reader, int64_t pts)
{
    const int64_t delay =
        reader->recoder ? llround(LONGEST_DELAY / av_q2d(reader->stream->time_base)) : 0;
    const SidePacket last = {.track = reader->index, .pts = reader->last_pts - delay};
    return reader->started && !stream_packet_precedes(&reader->context->info, &last, pts);
}

void track_reader_close(TrackReader *reader)
{
    audio_recoder_free(reader->recoder);
    bytes_free(&reader->setup);
    bytes_free(&reader->own_setup);
    bytes_free(&reader->tags);
}
