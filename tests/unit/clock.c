/* The one clock of a file's streams, on made-up recordings whose true times are known. */
#include "support/testing.h"

#include "base/random.h"
#include "media/libav/read/clock.h"

enum { VIDEO, AUDIO, FRAME = 40, BLOCK = 24, MOST_PACKETS = 4000 }; /* in milliseconds */

typedef struct {
    Clock clock;
    int count;
    struct {
        int stream, part;
        int64_t own, placed; /* in its recording, and on the clock */
    } packets[MOST_PACKETS];
} Recorder;

static Recorder *recorder_new(int64_t origin, bool may_leap)
{
    Recorder *recorder = calloc(1, sizeof *recorder);
    require(recorder);
    recorder->clock = (Clock){origin * 1000000, FRAME * INT64_C(1000000), .may_leap = may_leap};
    clock_add_stream(&recorder->clock, (AVRational){1, 1000}, true);
    clock_add_stream(&recorder->clock, (AVRational){1, 1000}, true);
    return recorder;
}

static void push(Recorder *recorder, int stream, int part, int64_t own, int64_t stored)
{
    Error error;
    AVPacket *packet = av_packet_alloc();
    require(packet && recorder->count < MOST_PACKETS);
    packet->stream_index = stream;
    packet->pts = packet->dts = stored;
    packet->duration = stream == VIDEO ? FRAME : BLOCK;
    packet->flags = AV_PKT_FLAG_KEY;
    packet->pos = recorder->count++;
    recorder->packets[packet->pos].stream = stream;
    recorder->packets[packet->pos].part = part;
    recorder->packets[packet->pos].own = own;
    recorder->packets[packet->pos].placed = AV_NOPTS_VALUE;
    assert_succeeds(clock_push(&recorder->clock, packet, &error));
}

/* The sound is stored `lag` behind the picture, as in a broadcast. */
static void record(Recorder *recorder, int part, int64_t start, int length, int lag)
{
    for (int now = 0; now < length + lag; now++) {
        if (now < length && now % FRAME == 0)
            push(recorder, VIDEO, part, now, start + now);
        if (now >= lag && (now - lag) % BLOCK == 0)
            push(recorder, AUDIO, part, now - lag, start + now - lag);
    }
}

static void finish(Recorder *recorder)
{
    Error error;
    assert_succeeds(clock_finish(&recorder->clock, &error));
    for (AVPacket *packet; (packet = clock_take(&recorder->clock)); av_packet_free(&packet))
        recorder->packets[packet->pos].placed = packet->pts;
    clock_clear(&recorder->clock);
}

TEST(recordings_follow_one_another_with_one_offset_for_all_streams)
{
    enum { PARTS = 5, LENGTH_UNIT = 120 };
    for (int seed = 0; seed < 200; seed++) {
        Random random = random_stream((uint64_t)seed, 0);
        int64_t start = 5000000, true_starts[PARTS + 1] = {0};
        Recorder *recorder = recorder_new(start, true);
        for (int part = 0; part < PARTS; part++) {
            const int length = LENGTH_UNIT * (5 + (int)random_below(&random, 40));
            record(recorder, part, start, length, (int)random_below(&random, 500));
            true_starts[part + 1] = true_starts[part] + length;
            start += random_below(&random, 2)
                         ? length + 11000 + (int64_t)random_below(&random, 99999)
                         : -(int64_t)random_below(&random, 99999);
        }
        finish(recorder);
        for (int i = 0; i < recorder->count; i++)
            assert_int_equal(recorder->packets[i].placed,
                             true_starts[recorder->packets[i].part] + recorder->packets[i].own);
        free(recorder);
    }
}

TEST(one_wrong_timestamp_moves_no_other)
{
    for (int trial = 0; trial < 8; trial++) {
        const int stream = trial % 2;
        Recorder *recorder = recorder_new(0, trial / 2 % 2);
        record(recorder, 0, 0, 1200, 0);
        const int wrong = recorder->count;
        push(recorder, stream, 0, 0, trial / 4 ? 900000 : 100);
        record(recorder, 1, 1200, 1200, 0);
        finish(recorder);
        for (int i = 0; i < recorder->count; i++)
            if (i != wrong)
                assert_int_equal(recorder->packets[i].placed,
                                 1200 * recorder->packets[i].part + recorder->packets[i].own);
        free(recorder);
    }
}

TEST(a_gap_is_kept_where_it_is_short_or_the_format_has_true_times)
{
    for (int may_leap = 0; may_leap < 2; may_leap++) {
        const int gap = may_leap ? 9000 : 900000;
        Recorder *recorder = recorder_new(0, may_leap);
        record(recorder, 0, 0, 600, 100);
        record(recorder, 1, gap, 600, 100);
        finish(recorder);
        for (int i = 0; i < recorder->count; i++)
            assert_int_equal(recorder->packets[i].placed,
                             gap * recorder->packets[i].part + recorder->packets[i].own);
        free(recorder);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(recordings_follow_one_another_with_one_offset_for_all_streams),
        cmocka_unit_test(one_wrong_timestamp_moves_no_other),
        cmocka_unit_test(a_gap_is_kept_where_it_is_short_or_the_format_has_true_times),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
