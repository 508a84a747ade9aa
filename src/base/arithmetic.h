/* Small arithmetic that C lacks. */
#ifndef TSVD_BASE_ARITHMETIC_H
#define TSVD_BASE_ARITHMETIC_H

#define COUNT_OF(array) ((int)(sizeof(array) / sizeof *(array)))

/* These evaluate their arguments twice. */
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define CLAMP(value, low, high) MIN(MAX(value, low), high)
#define CEIL_DIV(a, b) (((a) + (b)-1) / (b))
#define ROUND_UP(a, b) (CEIL_DIV(a, b) * (b))

#endif
