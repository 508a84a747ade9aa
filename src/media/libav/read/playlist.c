#include "media/libav/read/playlist.h"

#include <errno.h>
#include <libavutil/avstring.h>
#include <libavutil/mem.h>
#include <limits.h>
#include <string.h>

#include "media/files/staging.h"

static const char blanks[] = " \t\r\n";

/* A new string, which is empty where the line names no file. */
static char *part_named(const char *line, bool is_concat)
{
    line += strspn(line, blanks);
    if (!is_concat)
        return av_strndup(line, *line == '#' ? 0 : strcspn(line, "\r\n"));
    return av_strstart(line, "file", &line) ? av_get_token(&line, blanks) : av_strdup("");
}

static bool protect_line(const char *path, const char *line, bool is_concat, Error *error)
{
    char *name = part_named(line, is_concat);
    const char *slash = strrchr(path, '/');
    const int folder = name && name[0] != '/' && slash ? (int)(slash - path) + 1 : 0;
    char *part = name ? av_asprintf("%.*s%s", folder, path, name) : NULL;
    const bool done = part ? staging_protect(part, error) : fail_memory(error);
    av_free(part);
    av_free(name);
    return done;
}

bool playlist_protect_parts(const char *path, const char *format, Error *error)
{
    if (!av_match_name(format, "hls,concat"))
        return true;
    FILE *file = fopen(path, "re");
    if (!file)
        return fail(error, "cannot open: %s", strerror(errno));
    bool done = true;
    for (char line[PATH_MAX]; done && fgets(line, sizeof line, file);)
        done = protect_line(path, line, strcmp(format, "concat") == 0, error);
    fclose(file);
    return done;
}
