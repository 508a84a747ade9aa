#include "cli/csv.h"

#include <string.h>

static void print_text(const char *text, FILE *file)
{
    /* A spreadsheet would run these as a formula; the apostrophe keeps them text. */
    const bool is_formula = *text && strchr("=+-@\t\r", *text);
    if (!is_formula && !strpbrk(text, ",\"\r\n")) {
        fputs(text, file);
        return;
    }
    fputs(is_formula ? "\"'" : "\"", file);
    for (; *text; text++) {
        if (*text == '"')
            fputc('"', file);
        fputc(*text, file);
    }
    fputc('"', file);
}

static void print_cell(const json_t *value, FILE *file)
{
    if (json_is_string(value))
        print_text(json_string_value(value), file);
    else if (json_is_integer(value))
        fprintf(file, "%" JSON_INTEGER_FORMAT, json_integer_value(value));
    else if (json_is_real(value))
        fprintf(file, "%.10g", json_real_value(value));
    else if (json_is_boolean(value))
        fputs(json_is_true(value) ? "true" : "false", file);
}

/* An object whose keys are the columns, in order of first use. */
static json_t *find_columns(const json_t *rows)
{
    json_t *columns = json_object();
    for (size_t i = 0; columns && i < json_array_size(rows); i++) {
        json_t *row = json_array_get(rows, i), *value;
        const char *key;
        json_object_foreach (row, key, value) {
            if (!json_is_array(value) && !json_is_object(value) && !json_object_get(columns, key) &&
                json_object_set_new(columns, key, json_string(key)) != 0) {
                json_decref(columns);
                return NULL;
            }
        }
    }
    return columns;
}

static void print_row(json_t *columns, const json_t *row, FILE *file)
{
    const char *key, *separator = "";
    json_t *unused;
    json_object_foreach (columns, key, unused) {
        fputs(separator, file);
        print_cell(json_object_get(row, key), file);
        separator = ",";
    }
    fputc('\n', file);
}

bool csv_print(const json_t *rows, FILE *file)
{
    json_t *columns = find_columns(rows);
    if (!columns)
        return false;
    print_row(columns, columns, file);
    for (size_t i = 0; i < json_array_size(rows); i++)
        print_row(columns, json_array_get(rows, i), file);
    json_decref(columns);
    return true;
}
