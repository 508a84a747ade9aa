/* Finds the streaks and bands that a tape leaves along the rows of one picture. */
#ifndef TSVD_RECOVER_DETECT_DROPOUT_H
#define TSVD_RECOVER_DETECT_DROPOUT_H

#include "recover/detect/comparison.h"

/* Adds dropout marks to `marks`, and returns the evidence of dropouts. */
int dropout_mark(const Comparison *comparison, uint8_t *marks);

#endif
