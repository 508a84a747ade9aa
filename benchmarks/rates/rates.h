/* Times the main kernels on one thread, for `make bench`. */
#ifndef TSVD_BENCHMARKS_RATES_H
#define TSVD_BENCHMARKS_RATES_H

enum { NOISE_FLOATS = 1 << 20 };

/* Values in (0, 1) to read, and as much room to write. Both are aligned. */
extern const float *noise;
extern float *room;

/* Prints "NAME UNIT RATE": the best rate a second of calls that each do `work` units. */
void measure(const char *name, const char *unit, double work, void (*call)(void));

void measure_block(void);
void measure_tracked(void);
void measure_tnn(void);

#endif
