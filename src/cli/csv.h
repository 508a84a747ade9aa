/* Tables as CSV (RFC 4180, with plain line ends). */
#ifndef TSVD_CLI_CSV_H
#define TSVD_CLI_CSV_H

#include <jansson.h>
#include <stdbool.h>
#include <stdio.h>

/* `rows` is an array of objects. Every key with a plain value is a column; null is an empty cell.
 * False where memory runs out; write errors are left on the stream. */
bool csv_print(const json_t *rows, FILE *file);

#endif
