/* Memory for many buffers of one size that come and go, such as frames. Those too small for huge
 * pages of their own share them, which spares most page faults. Any thread may call. */
#ifndef TSVD_BASE_SLAB_H
#define TSVD_BASE_SLAB_H

#include <stddef.h>

/* Aligned as by memory_alloc(). NULL on failure. */
void *slab_alloc(size_t bytes);
/* Takes NULL too. */
void slab_free(void *buffer);

#endif
