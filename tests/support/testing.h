/* cmocka, with what it needs before it, and assertions of our own. */
#ifndef TSVD_TESTS_TESTING_H
#define TSVD_TESTS_TESTING_H

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

/* base/error.h has a `fail` of its own: include this file before the project's headers. */
#undef fail
#include "base/error.h"

/* The abort() is never reached; it tells analysers that the test ends here. */
#define fail_test(...) (print_error(__VA_ARGS__), _fail(__FILE__, __LINE__), abort())

#define assert_near(actual, expected, tolerance)                                                   \
    do {                                                                                           \
        const double actual_ = (actual), expected_ = (expected);                                   \
        if (!(fabs(actual_ - expected_) <= (tolerance)))                                           \
            fail_test("%s is %.12g, not %.12g\n", #actual, actual_, expected_);                    \
    } while (0)

/* For a call that fills `error`, a local Error, when it gives false or NULL. */
#define assert_succeeds(call)                                                                      \
    do {                                                                                           \
        if (!(call))                                                                               \
            fail_test("%s failed: %s\n", #call, error.text);                                       \
    } while (0)

/* assert_true() that analysers understand. */
#define require(condition)                                                                         \
    do {                                                                                           \
        if (!(condition))                                                                          \
            fail_test("not true: %s\n", #condition);                                               \
    } while (0)

#define TEST(name) static void name(__attribute__((unused)) void **state)

#endif
