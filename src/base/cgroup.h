/* Limits that Linux control groups, version 1 or 2, put on a process. */
#ifndef TSVD_BASE_CGROUP_H
#define TSVD_BASE_CGROUP_H

/* INFINITY where there is no limit. */
typedef struct {
    double cpus, memory_bytes;
} CgroupLimits;

/* `membership` is a file like /proc/self/cgroup, `root` a folder like /sys/fs/cgroup. */
CgroupLimits cgroup_limits(const char *membership, const char *root);

#endif
