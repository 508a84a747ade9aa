#include "base/slab.h"

#include <pthread.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/queue.h>

#include "base/arithmetic.h"
#include "base/memory.h"

enum { SMALLEST_SHARED = 256 << 10, LARGEST_SHARED = 4 << 20, SLAB_BYTES = 16 << 20 };
_Static_assert(SLAB_BYTES / SMALLEST_SHARED <= 64, "a slab's slots are the bits of one word");

/* Nothing is kept in the slots: the first touch of a page is slow, and belongs to the threads that
 * fill it, not to the one that allocates. */
typedef struct Slab {
    LIST_ENTRY(Slab) link;
    char *slots;
    size_t slot_bytes;
    uint64_t vacant, all;
} Slab;

static LIST_HEAD(, Slab) slabs = LIST_HEAD_INITIALIZER(slabs);
/* An empty one that stays listed, so that a stream at the edge of a slab does not churn. */
static Slab *spare;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static bool is_shared(size_t bytes)
{
    return bytes >= SMALLEST_SHARED && bytes < LARGEST_SHARED;
}

static Slab *find_room(size_t slot_bytes)
{
    for (Slab *slab = LIST_FIRST(&slabs); slab; slab = LIST_NEXT(slab, link))
        if (slab->vacant && slab->slot_bytes == slot_bytes)
            return slab;
    const size_t count = SLAB_BYTES / slot_bytes;
    Slab *slab = malloc(sizeof *slab);
    char *slots = memory_alloc(count, slot_bytes);
    if (!slab || !slots) {
        free(slab);
        free(slots);
        return NULL;
    }
    const uint64_t all = UINT64_MAX >> (64 - count);
    *slab = (Slab){.slots = slots, .slot_bytes = slot_bytes, .vacant = all, .all = all};
    LIST_INSERT_HEAD(&slabs, slab, link);
    return slab;
}

void *slab_alloc(size_t bytes)
{
    if (!is_shared(bytes))
        return memory_alloc(bytes, 1);
    void *buffer = NULL;
    pthread_mutex_lock(&lock);
    Slab *slab = find_room(ROUND_UP(bytes, MEMORY_ALIGNMENT));
    if (slab) {
        buffer = slab->slots + slab->slot_bytes * (size_t)__builtin_ctzll(slab->vacant);
        slab->vacant &= slab->vacant - 1;
        if (slab == spare)
            spare = NULL;
    }
    pthread_mutex_unlock(&lock);
    return buffer;
}

/* False where the buffer is not in this slab. */
static bool vacate(Slab *slab, const void *buffer)
{
    const size_t slot = ((uintptr_t)buffer - (uintptr_t)slab->slots) / slab->slot_bytes;
    if (slot >= SLAB_BYTES / slab->slot_bytes)
        return false;
    slab->vacant |= UINT64_C(1) << slot;
    return true;
}

void slab_free(void *buffer)
{
    pthread_mutex_lock(&lock);
    Slab *slab = LIST_FIRST(&slabs);
    while (slab && !vacate(slab, buffer))
        slab = LIST_NEXT(slab, link);
    Slab *unwanted = NULL;
    if (slab && slab->vacant == slab->all) {
        unwanted = spare;
        spare = slab;
    }
    if (unwanted)
        LIST_REMOVE(unwanted, link);
    pthread_mutex_unlock(&lock);
    if (unwanted)
        free(unwanted->slots);
    free(unwanted);
    if (!slab)
        free(buffer);
}
