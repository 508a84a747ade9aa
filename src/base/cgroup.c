#include "base/cgroup.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The file's number at `position`; INFINITY for "max", -1 or no such file. */
static double read_number(const char *folder, const char *name, int position)
{
    char path[PATH_MAX + 32], line[64] = "";
    snprintf(path, sizeof path, "%s/%s", folder, name);
    FILE *file = fopen(path, "r");
    if (!file)
        return INFINITY;
    char *cursor = fgets(line, sizeof line, file);
    fclose(file);
    double value = 0;
    for (int i = 0; cursor && i <= position; i++)
        value = strtod(cursor, &cursor);
    return value > 0 ? value : INFINITY;
}

static void apply_quota(CgroupLimits *limits, double quota, double period)
{
    if (isfinite(period))
        limits->cpus = fmin(limits->cpus, quota / period);
}

static void apply_folder(CgroupLimits *limits, const char *folder)
{
    apply_quota(limits, read_number(folder, "cpu.max", 0), read_number(folder, "cpu.max", 1));
    apply_quota(limits, read_number(folder, "cpu.cfs_quota_us", 0),
                read_number(folder, "cpu.cfs_period_us", 0));
    limits->memory_bytes = fmin(limits->memory_bytes, read_number(folder, "memory.max", 0));
    limits->memory_bytes =
        fmin(limits->memory_bytes, read_number(folder, "memory.limit_in_bytes", 0));
}

/* A limit on any ancestor binds too. */
static void apply_ancestors(CgroupLimits *limits, const char *root, const char *controllers,
                            char *group)
{
    for (;;) {
        char folder[PATH_MAX];
        snprintf(folder, sizeof folder, "%s/%s%s", root, controllers, group);
        apply_folder(limits, folder);
        char *slash = strrchr(group, '/');
        if (!slash)
            return;
        *slash = '\0';
    }
}

CgroupLimits cgroup_limits(const char *membership, const char *root)
{
    CgroupLimits limits = {INFINITY, INFINITY};
    FILE *file = fopen(membership, "r");
    if (!file)
        return limits;
    char line[1024];
    while (fgets(line, sizeof line, file)) {
        line[strcspn(line, "\n")] = '\0';
        char *controllers = strchr(line, ':');
        char *group = controllers ? strchr(++controllers, ':') : NULL;
        if (!group)
            continue;
        *group++ = '\0';
        if (!*controllers || strstr(controllers, "cpu") || strstr(controllers, "memory"))
            apply_ancestors(&limits, root, controllers, group);
    }
    fclose(file);
    return limits;
}
