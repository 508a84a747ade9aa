/* The .tsvd framing, with payloads that are never decoded. */
#include "support/testing.h"

#include <string.h>

#include "base/arithmetic.h"
#include "base/random.h"
#include "media/tsvd/packets.h"
#include "media/tsvd/reader.h"
#include "media/tsvd/writer.h"

enum { SEGMENTS = 3, FRAMES = 5, PAYLOAD_BYTES = 40, LONG_RUN = 1000 };

typedef struct {
    char *data;
    size_t size;
} File;

static StreamInfo rich_info(void)
{
    FrameLayout layout = layout_gray(33, 17);
    layout.planes = 6;
    layout.model = COLOUR_ARRAY;
    StreamInfo info = stream_info_plain(&layout);
    info.modes = (PlaneModes){2, {2, 3}};
    info.time_base = (Ratio){1, 1000};
    info.frame_rate = (Ratio){30000, 1001};
    info.pixel_aspect = (Ratio){16, 11};
    info.field_order = 3;
    info.colour = (ColourTags){9, 16, 9, 1, 3, true, true, .most_light = 1000, 400};
    for (int i = 0; i < COUNT_OF(info.colour.mastering); i++)
        info.colour.mastering[i] = (Ratio){1000 * i, 50000};
    info.track_count = 1;
    info.tracks[0] = (SideTrack){"opus",
                                 "fra",
                                 {1, 48000},
                                 48000,
                                 2,
                                 16,
                                 4,
                                 960,
                                 312,
                                 3840,
                                 96000,
                                 3,
                                 .setup = {(const uint8_t *)"head", 4, 0}};
    return info;
}

static int64_t ntsc_millisecond(int frame)
{
    return llround(frame * 1001 / 30.0);
}

/* `fill` is the value of the payloads' bytes. */
static File make_file(const StreamInfo *info, int segments, uint8_t fill)
{
    Error error;
    File file;
    FILE *stream = open_memstream(&file.data, &file.size);
    TsvdWriter *writer = tsvd_writer_open(stream, info, 0, &error);
    require(stream && writer);
    uint8_t payload[PAYLOAD_BYTES];
    memset(payload, fill, sizeof payload);
    for (int s = 0; s < segments; s++) {
        FrameTime times[FRAMES];
        for (int i = 0, frame = s * FRAMES; i < FRAMES; i++, frame++)
            times[i] = (FrameTime){ntsc_millisecond(frame),
                                   ntsc_millisecond(frame + 1) - ntsc_millisecond(frame)};
        const SidePacket packet = {0, s * 8000 - 312, 960, 312, 0, {payload, 9, false}};
        const TsvdSegment segment = {codec_methods[0], FRAMES, times, {payload, sizeof payload, 0}};
        assert_succeeds(info->track_count == 0 || tsvd_write_packet(writer, &packet, &error));
        assert_succeeds(tsvd_write_segment(writer, &segment, &error));
    }
    assert_succeeds(tsvd_writer_finish(writer, &error));
    tsvd_writer_close(writer);
    fclose(stream);
    return file;
}

typedef struct {
    bool opened;
    int segments, damages, lost_frames;
    TsvdPiece pieces[SEGMENTS]; /* of segments */
    Error error;
} Reading;

static Reading read_file(File file, bool as_pipe)
{
    Reading reading = {0};
    FILE *stream = fmemopen(file.data, file.size, "rb");
    require(stream);
    TsvdReader *reader = tsvd_reader_open(stream, as_pipe ? 0 : file.size, true, &reading.error);
    reading.opened = reader != NULL;
    for (TsvdPiece piece = {0}; reader && piece.kind != PIECE_END;) {
        require(tsvd_reader_next(reader, &piece, &reading.error));
        if (piece.kind == PIECE_SEGMENT)
            reading.pieces[reading.segments++] = piece;
        reading.damages += piece.kind == PIECE_DAMAGE;
        reading.lost_frames += piece.kind == PIECE_DAMAGE ? piece.frames : 0;
    }
    tsvd_reader_close(reader);
    fclose(stream);
    return reading;
}

/* The file with `removed` bytes at `at` replaced by `added`. */
static File splice(File file, size_t at, size_t removed, const char *added, size_t added_size)
{
    File out = {malloc(file.size + added_size), file.size - removed + added_size};
    require(out.data);
    memcpy(out.data, file.data, at);
    memcpy(out.data + at, added, added_size);
    memcpy(out.data + at + added_size, file.data + at + removed, file.size - at - removed);
    return out;
}

/* Takes the file. */
static void assert_noticed(File file, int least_segments)
{
    const Reading as_file = read_file(file, false), as_pipe = read_file(file, true);
    assert_true(!as_file.opened || as_file.damages > 0);
    assert_true(!as_pipe.opened || as_pipe.damages > 0);
    assert_in_range(as_file.segments, least_segments, SEGMENTS);
    free(file.data);
}

TEST(the_checksum_is_that_of_zlib)
{
    assert_int_equal(record_crc(0, (const uint8_t *)"123456789", 9), 0xcbf43926);
}

TEST(every_property_comes_back)
{
    Error error;
    const TsvdHeader header = {rich_info(), 77, -5};
    TsvdHeader back;
    Bytes bytes = {0};
    tsvd_header_put(&bytes, &header);
    assert_succeeds(tsvd_header_get((ByteReader){bytes.data, bytes.size, false}, &back, &error));
    const StreamInfo *a = &header.info, *b = &back.info;
    assert_true(layout_equal(&a->layout, &b->layout) && back.origin == 77 && back.first_pts == -5);
    assert_memory_equal(&a->modes, &b->modes,
                        offsetof(StreamInfo, colour.has_mastering) - offsetof(StreamInfo, modes));
    assert_memory_equal(a->colour.mastering, b->colour.mastering, sizeof a->colour.mastering);
    assert_true(b->colour.most_light == 1000 && b->colour.most_average_light == 400);
    assert_memory_equal(a->tracks, b->tracks, offsetof(SideTrack, seek_preroll) + sizeof(int));
    assert_true(b->tracks[0].bit_rate == 96000 && b->tracks[0].channel_mask == 3);
    assert_memory_equal(b->tracks[0].setup.data, "head", 4);
    for (size_t size = 0; size < bytes.size; size++)
        assert_false(tsvd_header_get((ByteReader){bytes.data, size, false}, &back, &error));
    bytes_free(&bytes);
}

TEST(a_header_over_the_limits_is_refused)
{
    Error error;
    TsvdHeader header = {.info = rich_info()};
    header.info.layout.width = LIMIT_SIDE + 1;
    Bytes bytes = {0};
    tsvd_header_put(&bytes, &header);
    assert_false(tsvd_header_get((ByteReader){bytes.data, bytes.size, false}, &header, &error));
    assert_non_null(strstr(error.text, "limit"));
    bytes_free(&bytes);
}

static size_t timing_round_trip(const FrameTime *times, int count, Ratio period)
{
    static FrameTime back[LONG_RUN];
    Bytes bytes = {0};
    timing_put(&bytes, times, count, period);
    ByteReader in = {bytes.data, bytes.size, false};
    assert_true(timing_get(&in, back, count, period) && in.left == 0);
    assert_memory_equal(times, back, count * sizeof *times);
    const size_t size = bytes.size;
    bytes_free(&bytes);
    return size;
}

TEST(a_constant_rate_in_milliseconds_takes_a_few_bytes)
{
    static FrameTime times[LONG_RUN];
    for (int first = 0; first < 30; first++) {
        for (int i = 0; i < LONG_RUN; i++)
            times[i] = (FrameTime){ntsc_millisecond(first + i),
                                   ntsc_millisecond(first + i + 1) - ntsc_millisecond(first + i)};
        assert_in_range(timing_round_trip(times, LONG_RUN, (Ratio){1001, 30}), 1, 10);
    }
}

TEST(any_timestamps_come_back)
{
    static FrameTime times[LONG_RUN];
    Random random = {1};
    for (int trial = 0; trial < 300; trial++) {
        const int count = 1 + (int)random_below(&random, 40);
        const int64_t scale = trial % 3 ? 1 : TIME_LIMIT / 128;
        int64_t pts = -scale * random_below(&random, 100);
        for (int i = 0; i < count; i++) {
            const int64_t step = scale * (1 + random_below(&random, 3));
            times[i] = (FrameTime){pts, random_below(&random, 2) ? step : random_below(&random, 3)};
            pts += step;
        }
        timing_round_trip(times, count, (Ratio){trial % 2 ? 7 : INT32_MAX, 3});
    }
}

TEST(audio_packets_come_back)
{
    const SidePacket packets[] = {{0, -1024, 1024, 1024, 0, {(const uint8_t *)"abc", 3, 0}},
                                  {1, 5, 0, 0, 0, {(const uint8_t *)"", 0, 0}},
                                  {0, 0, 1024, 0, 0, {(const uint8_t *)"de", 2, 0}},
                                  {0, 1000, 7, 0, 9, {(const uint8_t *)"f", 1, 0}}};
    Bytes bytes = {0};
    PacketCursor writing = {0}, reading = {0};
    for (int i = 0; i < COUNT_OF(packets); i++)
        tsvd_packet_put(&bytes, &writing, &packets[i]);
    ByteReader in = {bytes.data, bytes.size, false};
    SidePacket back;
    for (const SidePacket *p = packets; p < packets + COUNT_OF(packets); p++) {
        require(tsvd_packet_get(&in, &reading, 2, &back));
        assert_true(back.track == p->track && back.pts == p->pts && back.duration == p->duration);
        assert_true(back.skip_start == p->skip_start && back.skip_end == p->skip_end);
        assert_int_equal(back.data.left, p->data.left);
        assert_memory_equal(back.data.data, p->data.data, p->data.left);
    }
    assert_false(tsvd_packet_get(&in, &reading, 2, &back) || in.failed);
    bytes_free(&bytes);
}

TEST(the_framing_of_a_plain_file_is_under_100_bytes)
{
    const FrameLayout layout = layout_gray(1920, 1080);
    StreamInfo info = stream_info_plain(&layout);
    info.time_base = (Ratio){1, 1000};
    info.frame_rate = (Ratio){30000, 1001};
    const File file = make_file(&info, 1, 0);
    assert_in_range(file.size - PAYLOAD_BYTES, 1, 99);
    free(file.data);
}

TEST(one_byte_changed_lost_or_added_is_noticed_and_costs_a_segment_at_most)
{
    const StreamInfo info = rich_info();
    const File file = make_file(&info, SEGMENTS, 0xf5);
    const Reading whole = read_file(file, true);
    assert_true(whole.segments == SEGMENTS && whole.damages == 0);
    for (size_t at = 0; at < file.size; at++) {
        for (int bit = 0; bit < 8; bit++)
            assert_noticed(splice(file, at, 1, &(char){(char)(file.data[at] ^ 1 << bit)}, 1),
                           SEGMENTS - 1);
        assert_noticed(splice(file, at, 1, "", 0), SEGMENTS - 1);
        assert_noticed(splice(file, at + 1, 0, "", 1), SEGMENTS - 1);
    }
    free(file.data);
}

TEST(a_file_cut_anywhere_is_noticed_and_keeps_its_whole_segments)
{
    const StreamInfo info = rich_info();
    const File file = make_file(&info, SEGMENTS, 0);
    const Reading whole = read_file(file, false);
    for (size_t size = 1; size < file.size; size++) {
        int kept = 0;
        while (kept < SEGMENTS && whole.pieces[kept].offset + whole.pieces[kept].bytes <= size)
            kept++;
        assert_noticed(splice(file, size, file.size - size, "", 0), kept);
    }
    free(file.data);
}

TEST(whole_records_removed_repeated_or_replaced_are_noticed)
{
    const StreamInfo info = rich_info();
    const File file = make_file(&info, SEGMENTS, 0), other = make_file(&info, SEGMENTS, 1);
    const Reading whole = read_file(file, false);
    const size_t audio = whole.pieces[0].offset + whole.pieces[0].bytes;
    const size_t segment = whole.pieces[1].offset, size = whole.pieces[1].bytes;
    assert_noticed(splice(file, audio, segment - audio, "", 0), SEGMENTS);
    assert_noticed(splice(file, audio, 0, file.data + audio, segment - audio), SEGMENTS);
    assert_noticed(splice(file, segment, 0, file.data + segment, size), SEGMENTS);
    assert_noticed(splice(file, segment, size, other.data + segment, size), SEGMENTS);
    assert_noticed(splice(file, file.size, 0, other.data, other.size), SEGMENTS);
    const File shortened = splice(file, segment, size, "", 0);
    assert_int_equal(read_file(shortened, true).lost_frames, FRAMES);
    assert_noticed(shortened, SEGMENTS - 1);
    free(file.data);
    free(other.data);
}

TEST(the_index_leads_to_the_segment_of_each_frame)
{
    Error error;
    const StreamInfo info = rich_info();
    const File file = make_file(&info, SEGMENTS, 0);
    for (int frame = 0; frame < SEGMENTS * FRAMES; frame++) {
        FILE *stream = fmemopen(file.data, file.size, "rb");
        TsvdReader *reader = tsvd_reader_open(stream, file.size, false, &error);
        int64_t reached;
        TsvdPiece piece;
        assert_succeeds(reader && tsvd_reader_seek(reader, frame, &reached, &error));
        assert_int_equal(reached, frame - frame % FRAMES);
        assert_true(tsvd_reader_next(reader, &piece, &error) && piece.kind == PIECE_PACKETS);
        assert_true(tsvd_reader_next(reader, &piece, &error) && piece.kind == PIECE_SEGMENT);
        assert_int_equal(piece.segment.times[0].pts, ntsc_millisecond((int)reached));
        tsvd_reader_close(reader);
        fclose(stream);
    }
    free(file.data);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_checksum_is_that_of_zlib),
        cmocka_unit_test(every_property_comes_back),
        cmocka_unit_test(a_header_over_the_limits_is_refused),
        cmocka_unit_test(a_constant_rate_in_milliseconds_takes_a_few_bytes),
        cmocka_unit_test(any_timestamps_come_back),
        cmocka_unit_test(audio_packets_come_back),
        cmocka_unit_test(the_framing_of_a_plain_file_is_under_100_bytes),
        cmocka_unit_test(one_byte_changed_lost_or_added_is_noticed_and_costs_a_segment_at_most),
        cmocka_unit_test(a_file_cut_anywhere_is_noticed_and_keeps_its_whole_segments),
        cmocka_unit_test(whole_records_removed_repeated_or_replaced_are_noticed),
        cmocka_unit_test(the_index_leads_to_the_segment_of_each_frame),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
