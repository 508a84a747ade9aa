/* Searches a sequence of pictures for the damage that does not belong to the moving scene: dust,
 * scratches and dropouts. Interlaced video has one such sequence for each field. */
#ifndef TSVD_RECOVER_DETECT_TRANSIENT_H
#define TSVD_RECOVER_DETECT_TRANSIENT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { TRANSIENT_DELAY = 20 }; /* later pictures that a verdict would like to see */

typedef struct TransientSearch TransientSearch;

/* Peak bytes, with `delay` pictures undecided. */
double transient_memory(int width, int height, int delay);
/* `kinds` has DETECT_ bits. NULL where memory runs out. */
TransientSearch *transient_new(int width, int height, unsigned kinds);
void transient_free(TransientSearch *search);

/* Takes the next picture, or NULL for one that shows nothing. These two
 * are false where memory runs out. */
bool transient_observe(TransientSearch *search, const uint8_t *levels);
/* Decides on the oldest undecided picture. Adds DETECT_ bits to its pixels in `found`, whose rows
 * are `stride` apart. */
bool transient_decide(TransientSearch *search, bool ended, uint8_t *found, size_t stride);

#endif
