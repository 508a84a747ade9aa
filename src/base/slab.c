#include "base/slab.h"

#include <pthread.h>
#include <stdlib.h>
#include <sys/queue.h>

#include "base/arithmetic.h"
#include "base/memory.h"

enum { SMALLEST_SHARED = 256 << 10, LARGEST_SHARED = 4 << 20, SLAB_BYTES = 16 << 20 };

typedef struct Slab Slab;

/* Just before each buffer. */
typedef struct Slot {
    _Alignas(MEMORY_ALIGNMENT) Slab *slab; /* NULL for a buffer on its own */
    struct Slot *next_free;
} Slot;

/* Its slots follow it. They are first touched when first used. */
struct Slab {
    _Alignas(MEMORY_ALIGNMENT) LIST_ENTRY(Slab) link;
    size_t slot_bytes;
    int slots, touched, in_use;
    Slot *freed;
};

static LIST_HEAD(, Slab) with_room = LIST_HEAD_INITIALIZER(with_room);
/* An empty one that stays listed, so that a stream at the edge of a slab does not churn. */
static Slab *spare;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static void *alloc_alone(size_t bytes)
{
    Slot *slot = memory_alloc(size_add(sizeof *slot, bytes), 1);
    if (!slot)
        return NULL;
    slot->slab = NULL;
    return slot + 1;
}

static Slab *find_room(size_t slot_bytes)
{
    for (Slab *slab = LIST_FIRST(&with_room); slab; slab = LIST_NEXT(slab, link))
        if (slab->slot_bytes == slot_bytes)
            return slab;
    const size_t slots = SLAB_BYTES / slot_bytes;
    Slab *slab = memory_alloc(sizeof *slab + slots * slot_bytes, 1);
    if (slab) {
        *slab = (Slab){.slot_bytes = slot_bytes, .slots = (int)slots};
        LIST_INSERT_HEAD(&with_room, slab, link);
    }
    return slab;
}

static Slot *take_slot(Slab *slab)
{
    Slot *slot = slab->freed;
    if (slot)
        slab->freed = slot->next_free;
    else
        slot = (Slot *)((char *)(slab + 1) + slab->slot_bytes * (size_t)slab->touched++);
    slot->slab = slab;
    if (++slab->in_use == slab->slots)
        LIST_REMOVE(slab, link);
    if (slab == spare)
        spare = NULL;
    return slot;
}

void *slab_alloc(size_t bytes)
{
    if (bytes < SMALLEST_SHARED || bytes >= LARGEST_SHARED)
        return alloc_alone(bytes);
    pthread_mutex_lock(&lock);
    Slab *slab = find_room(sizeof(Slot) + ROUND_UP(bytes, sizeof(Slot)));
    void *buffer = slab ? take_slot(slab) + 1 : NULL;
    pthread_mutex_unlock(&lock);
    return buffer;
}

void slab_free(void *buffer)
{
    Slot *slot = buffer ? (Slot *)buffer - 1 : NULL;
    if (!slot || !slot->slab) {
        free(slot);
        return;
    }
    Slab *slab = slot->slab, *unwanted = NULL;
    pthread_mutex_lock(&lock);
    slot->next_free = slab->freed;
    slab->freed = slot;
    if (slab->in_use-- == slab->slots)
        LIST_INSERT_HEAD(&with_room, slab, link);
    if (slab->in_use == 0) {
        unwanted = spare;
        spare = slab;
    }
    if (unwanted)
        LIST_REMOVE(unwanted, link);
    pthread_mutex_unlock(&lock);
    free(unwanted);
}
