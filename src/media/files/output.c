#include "media/files/output.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "media/files/staging.h"

static bool failed(const Output *output, const char *action, Error *error)
{
    const char *cause = strerror(errno);
    if (!output->path)
        return fail(error, "cannot %s a scratch file: %s; set TMPDIR to a folder with room", action,
                    cause);
    return fail(error, "%s: cannot %s: %s",
                output->file == stdout ? "standard output" : output->path, action, cause);
}

bool output_open(Output *output, const char *path, Error *error)
{
    *output = (Output){staging_open(path, error), path};
    return output->file != NULL;
}

bool output_open_scratch(Output *output, Error *error)
{
    const char *path;
    *output = (Output){staging_open_scratch(".raw", &path, error), NULL};
    return output->file && (unlink(path) == 0 || failed(output, "open", error));
}

bool output_write(Output *output, const void *data, size_t size, Error *error)
{
    return fwrite(data, 1, size, output->file) == size || failed(output, "write", error);
}

bool output_copy(Output *output, FILE *from, int64_t *bytes, Error *error)
{
    char block[1 << 16];
    for (size_t size; (size = fread(block, 1, sizeof block, from)) > 0; *bytes += (int64_t)size)
        if (!output_write(output, block, size, error))
            return false;
    return !ferror(from) || fail(error, "cannot read: %s", strerror(errno));
}

bool output_flush(Output *output, Error *error)
{
    return fflush(output->file) == 0 || failed(output, "write", error);
}

bool output_seek(Output *output, int64_t offset, Error *error)
{
    return fseeko(output->file, offset, SEEK_SET) == 0 || failed(output, "write", error);
}

bool output_read_back(Output *output, void *data, size_t size, Error *error)
{
    return fread(data, 1, size, output->file) == size || failed(output, "read", error);
}

bool output_close(Output *output, Error *error)
{
    FILE *file = output->file;
    output->file = NULL;
    return staging_close(file, output->path, error);
}

void output_abandon(Output *output)
{
    if (output->file && output->file != stdout)
        fclose(output->file);
    output->file = NULL;
}
