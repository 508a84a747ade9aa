#include "media/files/numbered.h"

#include <ctype.h>
#include <glob.h>
#include <stdlib.h>
#include <string.h>

#include "media/libav/common.h"

bool numbered_name(char name[PATH_MAX], const char *pattern, int number)
{
    return av_get_frame_filename2(name, PATH_MAX, pattern, number, 0) == 0;
}

bool numbered_is_pattern(const char *path)
{
    char name[PATH_MAX];
    return numbered_name(name, path, 1);
}

/* Where the number starts in a name: the first place at which two long numbers differ. */
static size_t number_position(const char *pattern, char name[PATH_MAX])
{
    char other[PATH_MAX];
    if (!numbered_name(name, pattern, INT_MAX) || !numbered_name(other, pattern, INT_MAX / 2))
        return SIZE_MAX;
    size_t position = 0;
    while (name[position] == other[position])
        position++;
    return position;
}

int numbered_find(const char *pattern, int least, int *first)
{
    char name[PATH_MAX];
    const size_t position = number_position(pattern, name);
    if (position == SIZE_MAX)
        return 0;

    /* Everything that starts as the names do, with the special characters of glob escaped. */
    char wildcard[2 * PATH_MAX + 2];
    size_t length = 0;
    for (size_t i = 0; i < position; i++) {
        if (strchr("*?[\\", name[i]))
            wildcard[length++] = '\\';
        wildcard[length++] = name[i];
    }
    memcpy(wildcard + length, "*", 2);
    const char *folder = strchr(name + position, '/');
    if (folder)
        snprintf(wildcard + length + 1, sizeof wildcard - length - 1, "%s", folder);

    int count = 0;
    glob_t found = {0};
    if (glob(wildcard, GLOB_NOSORT, NULL, &found) == 0)
        for (size_t i = 0; i < found.gl_pathc; i++) {
            const char *digits = found.gl_pathv[i] + position;
            const long number = isdigit((unsigned char)*digits) ? strtol(digits, NULL, 10) : -1;
            if (number >= least && number < INT_MAX && numbered_name(name, pattern, (int)number) &&
                !strcmp(name, found.gl_pathv[i]))
                *first = count++ == 0 ? (int)number : FFMIN(*first, (int)number);
        }
    globfree(&found);
    return count;
}
