#include <cblas.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/machine.h"
#include "base/memory.h"
#include "base/random.h"
#include "rates.h"

enum { TRIALS = 7, CALLS = 4, SGEMM_SIDE = 1024, COPY_BYTES = 256 << 20 };
static const double TRIAL_SECONDS = 0.04;

const float *noise;
float *room;
static char *copied;

void measure(const char *name, const char *unit, double work, void (*call)(void))
{
    double best = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        const double start = machine_seconds();
        double calls = 0, seconds = 0;
        while (seconds < TRIAL_SECONDS) {
            for (int i = 0; i < CALLS; i++)
                call();
            calls += CALLS;
            seconds = machine_seconds() - start;
        }
        best = fmax(best, calls * work / seconds);
    }
    printf("%s %s %.4g\n", name, unit, best);
}

static void sgemm(void)
{
    cblas_sgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, SGEMM_SIDE, SGEMM_SIDE, SGEMM_SIDE, 1,
                noise, SGEMM_SIDE, noise, SGEMM_SIDE, 0, room, SGEMM_SIDE);
}

static void copy(void)
{
    memcpy(copied, copied + COPY_BYTES, COPY_BYTES);
}

int main(void)
{
    machine_configure(1, 0);
    float *values = memory_alloc(NOISE_FLOATS, sizeof *values);
    noise = values;
    room = memory_zeroed(NOISE_FLOATS, sizeof *room);
    copied = memory_zeroed(2, COPY_BYTES);
    if (!values || !room || !copied) {
        fputs("rates: out of memory\n", stderr);
        return EXIT_FAILURE;
    }
    Random random = {1};
    for (int i = 0; i < NOISE_FLOATS; i++)
        values[i] = (float)random_unit(&random);

    measure("sgemm", "flop", 2 * pow(SGEMM_SIDE, 3), sgemm);
    measure("memcpy", "byte", 2.0 * COPY_BYTES, copy);
    measure_block();
    measure_tracked();
    measure_tnn();
    return fflush(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
