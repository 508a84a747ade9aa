#include "media/spool.h"

#include <errno.h>
#include <string.h>

#include "media/files/staging.h"
#include "media/source_backend.h"

static bool copy_pipe(FILE *from, Rereadable *input, Error *error)
{
    input->path = staging_scratch("", error);
    if (!input->path)
        return false;
    FILE *to = fopen(input->path, "wbe");
    if (!to)
        return fail(error, "%s: cannot write: %s", input->path, strerror(errno));
    char block[1 << 16];
    for (size_t size; !ferror(to) && (size = fread(block, 1, sizeof block, from)) > 0;)
        fwrite(block, 1, size, to);
    const int cause = errno;
    if (!staging_close(to, input->path, error))
        return fail_within(error, "%s: cannot keep a copy (TMPDIR says where)", input->name);
    return !ferror(from) || fail(error, "%s: cannot read: %s", input->name, strerror(cause));
}

bool spool_input(const char *path, Rereadable *input, Error *error)
{
    *input = (Rereadable){.path = path, .name = input_name(path)};
    Input opened;
    bool done = input_open(&opened, path, error) || fail_within(error, "%s", input->name);
    if (done) {
        input->is_tsvd = tsvd_source.recognises(&opened);
        done = !opened.is_pipe || copy_pipe(opened.file, input, error);
    }
    input_close(&opened);
    return done;
}
