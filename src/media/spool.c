#include "media/spool.h"

#include "media/files/output.h"
#include "media/files/staging.h"
#include "media/source_backend.h"

static bool copy_pipe(Input *pipe, const char **path, Error *error)
{
    Output copy = {.file = staging_open_scratch("", path, error)};
    if (!copy.file)
        return false;
    const bool done =
        output_copy(&copy, pipe->file, &pipe->bytes, error) && output_flush(&copy, error);
    if (done)
        return staging_close(copy.file, *path, error);
    output_abandon(&copy);
    return false;
}

bool spool_input(const char *path, Rereadable *input, Error *error)
{
    *input = (Rereadable){.path = path, .name = input_name(path)};
    Input opened;
    bool done = input_open(&opened, path, error);
    if (done) {
        input->is_tsvd = tsvd_source.recognises(&opened);
        done = !opened.is_pipe || copy_pipe(&opened, &input->path, error);
    }
    input_close(&opened);
    return done || fail_within(error, "%s", input->name);
}
