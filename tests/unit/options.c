#include "support/testing.h"

#include <string.h>

#include "base/arithmetic.h"
#include "cli/csv.h"
#include "cli/options.h"
#include "cli/report.h"
#include "media/time_range.h"

static const Option option = {.name = "test",
                              .value_name = "VALUE",
                              .least = -5,
                              .most = 100,
                              .choices = (const char *const[]){"dead", "dust", NULL}};

/* The words are separated by '|'. */
static void assert_all_refused(OptionParser *parse, const char *words)
{
    do {
        char text[64];
        const size_t length = strcspn(words, "|");
        snprintf(text, sizeof text, "%.*s", (int)length, words);
        NumberList room = {0};
        Error error;
        if (parse(&option, text, &room, &error))
            fail_test("'%s' was accepted\n", text);
        assert_int_equal(error.status, STATUS_USAGE);
        words += length;
    } while (*words++);
}

TEST(malformed_values_are_usage_errors)
{
    assert_all_refused(option_int, "|x|1.5|101|-6|--1| 1|1 |99999999999999999999");
    assert_all_refused(option_number, "|nan|inf|1e3|1,5|5dB| 1");
    assert_all_refused(option_number_list, "|1,|,1|1,,2|1,200");
    assert_all_refused(option_bytes, "|0|-1|k|1x|1kk|0.1|1e30|nan");
    assert_all_refused(option_seed, "-1|18446744073709551616");
    assert_all_refused(
        option_frame_range,
        "|5:5|7:3|-1:4|1:2:3|a:b|0:99999999999|:0|2s:1s|1s:1s|:0s|1.5|1s1m|1e1s|1..2s|s|1sec|-1s");
    assert_all_refused(option_frame_rate, "|x|101|1/0|1/|25fps|1e1");
    assert_all_refused(option_rectangle, "|4x4|4x4+1|0x4+0+0|4x4+-1+0|4x4+0+0x|99999x1+0+0");
    assert_all_refused(option_frame_size, "4|4x|x4|4x0");
    assert_all_refused(option_choice, "|de|deadly");
    assert_all_refused(option_choice_set, "|dead,|dead,mud");
}

TEST(times_and_rates_are_read_as_people_write_them)
{
    Error error;
    FrameRange range;
    assert_succeeds(option_frame_range(&option, "90s:1h2m3.5s", &range, &error));
    assert_true(range.first == time_bound(90000000) && range.end == time_bound(3723500000));
    assert_succeeds(option_frame_range(&option, "7:1m250ms", &range, &error));
    assert_true(range.first == 7 && range.end == time_bound(60250000));
    static const struct {
        const char *text;
        Ratio rate;
    } rates[] = {{"24", {24, 1}},   {"29.97", {30000, 1001}}, {"23.976", {24000, 1001}},
                 {"12.5", {25, 2}}, {"50/4", {25, 2}},        {"0.2", {1, 5}}};
    for (int i = 0; i < COUNT_OF(rates); i++) {
        Ratio rate;
        assert_succeeds(option_frame_rate(&option, rates[i].text, &rate, &error));
        assert_memory_equal(&rate, &rates[i].rate, sizeof rate);
    }
}

TEST(sizes_count_in_thousands_unless_marked_binary)
{
    static const struct {
        const char *text;
        size_t bytes;
    } sizes[] = {{"17", 17},       {"500k", 500000},  {"4.35k", 4350},
                 {"2MB", 2000000}, {"2MiB", 2097152}, {"1.5g", 1500000000}};
    for (int i = 0; i < COUNT_OF(sizes); i++) {
        size_t bytes;
        Error error;
        assert_succeeds(option_bytes(&option, sizes[i].text, &bytes, &error));
        assert_int_equal(bytes, sizes[i].bytes);
    }
}

TEST(ranges_rectangles_and_sets_are_read)
{
    Error error;
    FrameRange range;
    assert_succeeds(option_frame_range(&option, "3:", &range, &error));
    assert_true(range.first == 3 && range.end == RANGE_OPEN);
    assert_succeeds(option_frame_range(&option, ":9", &range, &error));
    assert_true(range.first == 0 && range.end == 9);
    assert_succeeds(option_frame_range(&option, "7", &range, &error));
    assert_true(range.first == 7 && range.end == 8);
    Rectangle box;
    assert_succeeds(option_rectangle(&option, "64x32+96+0", &box, &error));
    assert_true(box.width == 64 && box.height == 32 && box.x == 96 && box.y == 0);
    unsigned set = 0;
    assert_succeeds(option_choice_set(&option, "dust,dead", &set, &error));
    assert_int_equal(set, 3);
}

TEST(text_stays_text_in_csv_and_json)
{
    json_t *rows =
        json_pack("[{s:o,s:f,s:[]},{s:s,s:n,s:b}]", "name", report_text("a,\"\xff\xc3\xa9"),
                  "value", -1.5, "nested", "name", "=1+1", "value", "late", 1);
    char text[128] = "";
    FILE *file = fmemopen(text, sizeof text, "w");
    require(rows && file && csv_print(rows, file) && fclose(file) == 0);
    assert_string_equal(text, "name,value,late\n"
                              "\"a,\"\"\xef\xbf\xbd\xc3\xa9\",-1.5,\n"
                              "\"'=1+1\",,true\n");
    json_decref(rows);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(malformed_values_are_usage_errors),
        cmocka_unit_test(times_and_rates_are_read_as_people_write_them),
        cmocka_unit_test(sizes_count_in_thousands_unless_marked_binary),
        cmocka_unit_test(ranges_rectangles_and_sets_are_read),
        cmocka_unit_test(text_stays_text_in_csv_and_json),
    };
    return cmocka_run_group_tests_name("options", tests, NULL, NULL);
}
