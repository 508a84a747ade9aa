/* The share of the machine that this process may use. Threads are OpenMP's. */
#ifndef TSVD_BASE_MACHINE_H
#define TSVD_BASE_MACHINE_H

#include <stddef.h>

#include "base/error.h"

/* To run before the shared libraries start. As it loads, OpenBLAS starts a thread and maps a buffer
 * for every CPU that it sees, and hangs if `ulimit -v` refuses one. Under such a limit this hides
 * all CPUs but one, until machine_configure(). */
void machine_before_libraries(void);

/* Sets the thread count and the memory budget. 0 asks for what CPU affinity, cgroup limits and
 * resource limits allow. */
void machine_configure(int threads, size_t memory_budget);

/* OpenMP's thread count is a setting of each thread: one made with pthread_create() calls this
 * before it starts a parallel region. */
void machine_adopt_thread(void);

/* Changes the count alone, to at most what machine_configure() chose. */
void machine_set_threads(int threads);

int machine_threads(void);
size_t machine_memory_budget(void);

/* Refuses, before any work, a job that needs more than the budget. `remedy` names flags. */
bool machine_require_memory(double bytes, const char *remedy, Error *error);

/* Monotonic. */
double machine_seconds(void);

#endif
