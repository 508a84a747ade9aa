/* Tells scratches from the scene's own vertical lines: those move with the scene. */
#ifndef TSVD_RECOVER_DETECT_SCRATCH_H
#define TSVD_RECOVER_DETECT_SCRATCH_H

#include "recover/detect/scratch_lines.h"

enum { SCRATCH_SPAN = 8 }; /* pictures that are looked at on either side */

/* Sets the `trust` of each line of `pictures[own]`, one of `count` consecutive pictures: for how
 * many more pictures it may count as a scratch without new proof. `earlier` holds the lines of the
 * picture before, or is NULL. */
void scratch_judge(const SearchPicture *const *pictures, int count, int own, ScratchLines *lines,
                   const ScratchLines *earlier);

#endif
