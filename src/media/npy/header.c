#include "media/npy/header.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"

enum { MAGIC_BYTES = sizeof NPY_MAGIC - 1, LONGEST_HEADER = 1 << 16, WRITTEN_HEADER = 256 };

static const char native_order = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? '>' : '<';

/* The header is a Python dictionary. Each of these reads from *text and moves it on. */
static bool take(const char **text, const char *token)
{
    while (isspace((unsigned char)**text))
        ++*text;
    const bool found = strncmp(*text, token, strlen(token)) == 0;
    if (found)
        *text += strlen(token);
    return found;
}

static bool take_string(const char **text, char *string, size_t room)
{
    if (!take(text, "'") && !take(text, "\""))
        return false;
    const char *end = strchr(*text, (*text)[-1]);
    if (!end || (size_t)(end - *text) >= room)
        return false;
    snprintf(string, room, "%.*s", (int)(end - *text), *text);
    *text = end + 1;
    return true;
}

static bool damaged(Error *error)
{
    return fail(error, "the .npy header is cut off or damaged");
}

static const char *refused_kind(char letter)
{
    switch (letter) {
    case 'O':
        return "Python objects";
    case 'c':
        return "complex values";
    case 'S':
    case 'U':
        return "strings";
    case 'M':
    case 'm':
        return "dates or times";
    default:
        return "values of a type that is not read";
    }
}

static bool take_type(const char **text, NpyHeader *header, Error *error)
{
    static const char known[][3] = {"b1", "i1", "i2", "i4", "i8", "u1",
                                    "u2", "u4", "u8", "f2", "f4", "f8"};
    if (take(text, "["))
        return fail(error, "the array holds structured records; save one field of them");
    char descr[32];
    if (!take_string(text, descr, sizeof descr) || !descr[0])
        return damaged(error);
    const char *type = descr + (strchr("<>|=", descr[0]) != NULL);
    for (size_t i = 0; i < sizeof known / sizeof *known; i++)
        if (strcmp(type, known[i]) == 0) {
            header->kind = (NpyKind)type[0];
            header->item_bytes = (size_t)(type[1] - '0');
            header->swapped = strchr("<>", descr[0]) && descr[0] != native_order;
            return true;
        }
    return fail(error, "the array holds %s; save bool, integers or floats of up to 64 bits",
                refused_kind(type[0]));
}

static bool take_shape(const char **text, NpyHeader *header, Error *error)
{
    if (!take(text, "("))
        return damaged(error);
    for (header->order = 0; !take(text, ")"); header->order++) {
        if (!isdigit((unsigned char)**text))
            return damaged(error);
        if (header->order == LIMIT_ORDER)
            return fail(error, "the array has more axes than the limit of %d", LIMIT_ORDER);
        char *end;
        header->shape[header->order] = strtoll(*text, &end, 10);
        *text = end;
        take(text, "L"); /* from Python 2 */
        take(text, ",");
    }
    return true;
}

static bool parse(const char *text, NpyHeader *header, Error *error)
{
    bool has_type = false, has_order = false, has_shape = false;
    if (!take(&text, "{"))
        return damaged(error);
    while (!take(&text, "}")) {
        char key[16];
        if (!take_string(&text, key, sizeof key) || !take(&text, ":"))
            return damaged(error);
        bool read;
        if (strcmp(key, "descr") == 0) {
            read = has_type = take_type(&text, header, error);
        } else if (strcmp(key, "shape") == 0) {
            read = has_shape = take_shape(&text, header, error);
        } else {
            header->fortran_order = take(&text, "True");
            has_order = strcmp(key, "fortran_order") == 0 &&
                        (header->fortran_order || take(&text, "False"));
            read = has_order || damaged(error);
        }
        if (!read)
            return false;
        take(&text, ",");
    }
    return (has_type && has_order && has_shape) || damaged(error);
}

bool npy_read_header(FILE *file, NpyHeader *header, int64_t *length, Error *error)
{
    uint8_t start[MAGIC_BYTES + 2], size_field[4];
    if (fread(start, sizeof start, 1, file) != 1 || memcmp(start, NPY_MAGIC, MAGIC_BYTES) != 0)
        return damaged(error);
    const int version = start[MAGIC_BYTES];
    if (version < 1 || version > 3)
        return fail(error, ".npy version %d is not known; versions 1 to 3 are read", version);
    const int size_bytes = version == 1 ? 2 : 4;
    if (fread(size_field, (size_t)size_bytes, 1, file) != 1)
        return damaged(error);
    const uint64_t size =
        bytes_get_uint(&(ByteReader){size_field, sizeof size_field, false}, size_bytes);
    if (size > LONGEST_HEADER)
        return fail(error, "the .npy header declares %" PRIu64 " bytes, over the limit of %d", size,
                    LONGEST_HEADER);
    char *text = calloc(size + 1, 1);
    if (!text)
        return fail_memory(error);
    *header = (NpyHeader){0};
    *length = (int64_t)(sizeof start + size) + size_bytes;
    const bool parsed =
        fread(text, 1, size, file) == size ? parse(text, header, error) : damaged(error);
    free(text);
    return parsed;
}

void npy_write_header(FILE *file, const NpyHeader *header)
{
    enum { TEXT_BYTES = WRITTEN_HEADER - MAGIC_BYTES - 4 };
    fprintf(file, NPY_MAGIC "%c%c%c%c", 1, 0, TEXT_BYTES, 0);
    int length = fprintf(file, "{'descr': '%c%c%zu', 'fortran_order': %s, 'shape': (",
                         header->item_bytes == 1 ? '|' : native_order, (char)header->kind,
                         header->item_bytes, header->fortran_order ? "True" : "False");
    for (int axis = 0; axis < header->order; axis++)
        length += fprintf(file, "%s%" PRId64, axis ? ", " : "", header->shape[axis]);
    fprintf(file, "%-*s\n", TEXT_BYTES - 1 - length, header->order == 1 ? ",), }" : "), }");
}
