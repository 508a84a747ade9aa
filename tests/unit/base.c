#include "support/testing.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/arithmetic.h"
#include "base/bytes.h"
#include "base/cgroup.h"
#include "base/machine.h"
#include "base/memory.h"
#include "base/random.h"
#include "base/slab.h"

TEST(sizes_saturate_and_then_fail_to_allocate)
{
    assert_true(size_mul(SIZE_MAX / 2, 3) == SIZE_MAX);
    assert_true(size_add(SIZE_MAX - 1, 2) == SIZE_MAX);
    assert_int_equal(size_mul(6, 7), 42);
    assert_null(memory_alloc(SIZE_MAX / 2, 4));
    assert_string_equal(size_text(4.1e6).text, "4.1 MB");
    assert_string_equal(size_text(999.7).text, "1 kB");
}

TEST(buffers_from_slabs_are_aligned_and_never_overlap)
{
    enum { HELD = 40 };
    static const size_t sizes[] = {1, 300001, 1382400, 3110400, 5000000};
    uint8_t *buffers[HELD] = {0};
    size_t bytes[HELD] = {0};
    Random random = {3};
    for (int step = 0; step < 1000; step++) {
        const int i = (int)random_below(&random, HELD);
        assert_true(!buffers[i] || (buffers[i][0] == i && buffers[i][bytes[i] - 1] == i));
        slab_free(buffers[i]);
        bytes[i] = sizes[random_below(&random, COUNT_OF(sizes))];
        buffers[i] = slab_alloc(bytes[i]);
        require(buffers[i] && (uintptr_t)buffers[i] % MEMORY_ALIGNMENT == 0);
        buffers[i][0] = buffers[i][bytes[i] - 1] = (uint8_t)i;
    }
    for (int i = 0; i < HELD; i++)
        slab_free(buffers[i]);
}

TEST(a_long_name_leaves_room_for_the_cause)
{
    char name[3000];
    memset(name, 'x', sizeof name - 1);
    name[sizeof name - 1] = '\0';
    Error error;
    error_set(&error, STATUS_USAGE, "the cause");
    error_prefix(&error, "%s", name);
    assert_non_null(strstr(error.text, "xx: the cause"));
    assert_int_equal(error.status, STATUS_USAGE);
}

TEST(bytes_read_back_as_written)
{
    static const int64_t values[] = {0, 1, -1, 63, -64, 64, 300, INT64_MAX, INT64_MIN};
    Bytes bytes = {0};
    bytes_put_varint(&bytes, 300);
    bytes_put_uint(&bytes, 0x010203, 3);
    assert_memory_equal(bytes.data, "\xac\x02\x03\x02\x01", 5);
    for (int i = 0; i < COUNT_OF(values); i++)
        bytes_put_signed(&bytes, values[i]);
    bytes_put_float(&bytes, -1.5f);
    bytes_put_double(&bytes, M_PI);

    ByteReader reader = {.data = bytes.data, .left = bytes.size};
    assert_int_equal(bytes_get_bounded(&reader, 300), 300);
    assert_int_equal(bytes_get_uint(&reader, 3), 0x010203);
    for (int i = 0; i < COUNT_OF(values); i++)
        assert_true(bytes_get_signed(&reader) == values[i]);
    assert_true(bytes_get_float(&reader) == -1.5f && bytes_get_double(&reader) == M_PI);
    assert_false(reader.failed);
    assert_int_equal(bytes_get_uint(&reader, 1), 0);
    assert_true(reader.failed);

    reader = (ByteReader){.data = bytes.data, .left = bytes.size};
    assert_int_equal(bytes_get_bounded(&reader, 299), 0);
    assert_true(reader.failed);
    bytes_free(&bytes);
}

TEST(random_numbers_are_those_of_splitmix64)
{
    Random random = {0};
    assert_true(random_next(&random) == 0xe220a8397b1dcdafu);
    assert_true(random_next(&random) == 0x6e789e6aa1b965f4u);
}

/* Makes the files (with NULL text, folders) in a new folder, reads the limits, and cleans up. */
static CgroupLimits limits_of(const char *const entries[][2], int count)
{
    char root[] = "/tmp/tsvd-cgroup-XXXXXX";
    require(mkdtemp(root) && chdir(root) == 0);
    for (int i = 0; i < count; i++) {
        FILE *file = entries[i][1] ? fopen(entries[i][0], "w") : NULL;
        require(file ? fputs(entries[i][1], file) >= 0 && fclose(file) == 0
                     : mkdir(entries[i][0], 0700) == 0);
    }
    const CgroupLimits limits = cgroup_limits("self", ".");
    while (count--)
        remove(entries[count][0]);
    require(chdir("/") == 0 && rmdir(root) == 0);
    return limits;
}

TEST(cgroup_2_limits_come_from_every_ancestor)
{
    static const char *const tree[][2] = {
        {"self", "0::/jobs/one\n"},
        {"jobs", NULL},
        {"jobs/cpu.max", "150000 100000\n"},
        {"jobs/memory.max", "max\n"},
        {"jobs/one", NULL},
        {"jobs/one/cpu.max", "max 100000\n"},
        {"jobs/one/memory.max", "500000000\n"},
    };
    const CgroupLimits limits = limits_of(tree, COUNT_OF(tree));
    assert_near(limits.cpus, 1.5, 0);
    assert_near(limits.memory_bytes, 5e8, 0);
}

TEST(cgroup_1_limits_are_read_and_minus_one_is_none)
{
    static const char *const tree[][2] = {
        {"self", "5:memory:/docker/abc\n3:cpu,cpuacct:/\n"},
        {"memory", NULL},
        {"memory/memory.limit_in_bytes", "1073741824\n"},
        {"cpu,cpuacct", NULL},
        {"cpu,cpuacct/cpu.cfs_quota_us", "-1\n"},
        {"cpu,cpuacct/cpu.cfs_period_us", "100000\n"},
    };
    const CgroupLimits limits = limits_of(tree, COUNT_OF(tree));
    assert_true(isinf(limits.cpus));
    assert_near(limits.memory_bytes, 1073741824, 0);
}

TEST(a_job_over_the_budget_is_refused_with_both_figures)
{
    Error error;
    machine_configure(3, 2000000);
    assert_int_equal(machine_threads(), 3);
    assert_true(machine_require_memory(2e6, "try less", &error));
    assert_false(machine_require_memory(3e9, "try less", &error));
    assert_string_equal(error.text,
                        "needs about 3 GB of memory and 2 MB is allowed (--max-memory); try less");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sizes_saturate_and_then_fail_to_allocate),
        cmocka_unit_test(buffers_from_slabs_are_aligned_and_never_overlap),
        cmocka_unit_test(a_long_name_leaves_room_for_the_cause),
        cmocka_unit_test(bytes_read_back_as_written),
        cmocka_unit_test(random_numbers_are_those_of_splitmix64),
        cmocka_unit_test(cgroup_2_limits_come_from_every_ancestor),
        cmocka_unit_test(cgroup_1_limits_are_read_and_minus_one_is_none),
        cmocka_unit_test(a_job_over_the_budget_is_refused_with_both_figures),
    };
    return cmocka_run_group_tests_name("base", tests, NULL, NULL);
}
