#include "base/memory.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { HUGE_PAGE = 2 << 20 };

void *memory_alloc(size_t count, size_t item_size)
{
    const size_t bytes = size_mul(count, item_size);
    const size_t alignment = bytes >= 2 * HUGE_PAGE ? HUGE_PAGE : MEMORY_ALIGNMENT;
    void *memory;
    if (bytes > PTRDIFF_MAX || posix_memalign(&memory, alignment, bytes ? bytes : 1) != 0)
        return NULL;
#ifdef MADV_HUGEPAGE
    /* Only advice: it spares most page faults on video-sized arrays. */
    if (alignment == HUGE_PAGE)
        madvise(memory, bytes, MADV_HUGEPAGE);
#endif
    return memory;
}

void *memory_zeroed(size_t count, size_t item_size)
{
    void *memory = memory_alloc(count, item_size);
    return memory ? memset(memory, 0, count * item_size) : NULL;
}

void *memory_grow(void *items, size_t *capacity, size_t count, size_t item_size)
{
    if (items && count <= *capacity)
        return items;
    const size_t wanted = size_add(count, count / 2 + 16);
    const size_t bytes = size_mul(wanted, item_size);
    void *grown = bytes <= PTRDIFF_MAX ? realloc(items, bytes) : NULL;
    if (grown)
        *capacity = wanted;
    return grown;
}

SizeText size_text(double bytes)
{
    static const char *const units[] = {"B", "kB", "MB", "GB", "TB", "PB", "EB"};
    size_t unit = 0;
    while (bytes >= 999.5 && unit + 1 < sizeof units / sizeof *units) {
        bytes /= 1000;
        unit++;
    }
    SizeText size;
    snprintf(size.text, sizeof size.text, "%.3g %s", bytes, units[unit]);
    return size;
}
