/* Checked sizes and aligned allocation. */
#ifndef TSVD_BASE_MEMORY_H
#define TSVD_BASE_MEMORY_H

#include <stddef.h>
#include <stdint.h>

enum { MEMORY_ALIGNMENT = 64 };

/* Saturating, so that an overflow ends as an allocation or a limit check that fails. */
static inline size_t size_mul(size_t a, size_t b)
{
    size_t product;
    return __builtin_mul_overflow(a, b, &product) ? SIZE_MAX : product;
}

static inline size_t size_add(size_t a, size_t b)
{
    return a > SIZE_MAX - b ? SIZE_MAX : a + b;
}

/* Aligned for any vector. NULL on failure, never for a count of 0. Release with free(). */
void *memory_alloc(size_t count, size_t item_size);
void *memory_zeroed(size_t count, size_t item_size);

/* Makes room for `count` items in a growing array. On NULL, `items` is still valid. */
void *memory_grow(void *items, size_t *capacity, size_t count, size_t item_size);

typedef struct {
    char text[16];
} SizeText;

/* For messages: "312 B", "4.10 MB". */
SizeText size_text(double bytes);

#endif
