#include "media/files/staging.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <pthread.h>
#include <search.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "media/files/paths.h"

/* For fopen() of a staged or scratch name: it cannot bring back a file that a signal removed. */
#define STAGED_MODE "r+be"

typedef struct Staged {
    struct Staged *next;
    char *target; /* NULL for a scratch file */
    char temporary[];
} Staged;

/* A file under any of its names: one that exists by its inode, a future one by folder and name. */
typedef struct {
    dev_t device;
    ino_t inode;
    bool is_input;
    char name[];
} Claim;

static _Atomic(Staged *) staged; /* a list that a signal handler can walk at any time */
static void *claims;
static bool may_replace, stdout_claimed;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static atomic_bool abandoned;
static atomic_int holds;
static _Thread_local volatile sig_atomic_t own_holds;

void staging_hold(void)
{
    own_holds++;
    holds++;
    if (!abandoned)
        return;
    staging_release();
    for (;;) /* another thread is ending the process */
        pause();
}

void staging_release(void)
{
    holds--;
    own_holds--;
}

/* A hold during which this thread takes no signal either. Returns the mask to restore. */
static sigset_t hold_signals(void)
{
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    staging_hold();
    return before;
}

static void release_signals(const sigset_t *before)
{
    staging_release();
    pthread_sigmask(SIG_SETMASK, before, NULL);
}

void staging_allow_replace(bool allow)
{
    may_replace = allow;
}

static int compare_claims(const void *left, const void *right)
{
    const Claim *a = left, *b = right;
    if (a->device != b->device)
        return a->device < b->device ? -1 : 1;
    if (a->inode != b->inode)
        return a->inode < b->inode ? -1 : 1;
    return strcmp(a->name, b->name);
}

static bool claim(const char *path, const struct stat *file, const char *name, bool is_input,
                  Error *error)
{
    Claim *new = malloc(sizeof *new + strlen(name) + 1);
    if (!new)
        return fail_memory(error);
    *new = (Claim){file->st_dev, file->st_ino, is_input};
    memcpy(new->name, name, strlen(name) + 1);
    pthread_mutex_lock(&lock);
    Claim **node = tsearch(new, &claims, compare_claims);
    const Claim *found = node ? *node : NULL;
    pthread_mutex_unlock(&lock);
    if (found == new)
        return true;
    free(new);
    if (!found)
        return fail_memory(error);
    if (found->is_input && is_input)
        return true;
    return fail(error, "%s: is named as %s; write to another file", path,
                found->is_input || is_input ? "both an input and an output" : "two outputs");
}

bool staging_protect(const char *path, Error *error)
{
    struct stat file;
    const int result = strcmp(path, "-") == 0 ? fstat(STDIN_FILENO, &file) : stat(path, &file);
    return result != 0 || !S_ISREG(file.st_mode) || claim(path, &file, "", true, error);
}

/* Creates the file and lists it with signals held, so that none falls between the two. */
static Staged *create_listed(const char *folder, size_t length, const char *suffix, mode_t mode,
                             char *target)
{
    static atomic_uint serial;
    const size_t room = length + strlen(suffix) + 48;
    Staged *entry = malloc(sizeof *entry + room);
    if (!entry)
        return NULL;
    const sigset_t before = hold_signals();
    int descriptor;
    do {
        snprintf(entry->temporary, room, "%.*s.tsvd-%ld-%u%s", (int)length, folder, (long)getpid(),
                 serial++, suffix);
        descriptor = open(entry->temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    } while (descriptor < 0 && errno == EEXIST);
    const int cause = errno;
    if (descriptor >= 0) {
        close(descriptor);
        entry->target = target;
        entry->next = staged;
        while (!atomic_compare_exchange_weak(&staged, &entry->next, entry))
            continue;
    } else {
        free(entry);
        entry = NULL;
    }
    release_signals(&before);
    errno = cause;
    return entry;
}

static bool claim_new(const char *path, const char *target, Error *error)
{
    const size_t length = path_folder_length(target);
    char folder[PATH_MAX + 2];
    snprintf(folder, sizeof folder, "%.*s.", (int)length, target);
    struct stat status;
    if (stat(folder, &status) != 0)
        return fail(error, "%s: cannot write there: %s", path, strerror(errno));
    return claim(path, &status, target + length, false, error);
}

static bool claim_existing(const char *path, const struct stat *file, Error *error)
{
    if (S_ISDIR(file->st_mode))
        return fail(error, "%s: is a folder; name a file to write", path);
    if (!claim(path, file, "", false, error))
        return false;
    return may_replace || fail(error, "%s: already exists; --force replaces it", path);
}

const char *staging_reserve(const char *path, Error *error)
{
    struct stat file;
    const bool exists = stat(path, &file) == 0;
    if (!exists && (errno != ENOENT || !*path)) {
        error_set(error, STATUS_FAILED, "%s: cannot write there: %s", path, strerror(errno));
        return NULL;
    }
    if (exists && !S_ISREG(file.st_mode) && !S_ISDIR(file.st_mode))
        return path;
    /* Links lead on to the new file, and until it gets the old one's mode it is private. */
    char *target = path_behind_links(path);
    if (target && !(exists ? claim_existing(path, &file, error) : claim_new(path, target, error))) {
        free(target);
        return NULL;
    }
    const mode_t mode = exists ? 0600 : 0666;
    const Staged *entry =
        target ? create_listed(target, path_folder_length(target), ".part", mode, target) : NULL;
    if (entry)
        return entry->temporary;
    error_set(error, STATUS_FAILED, "%s: cannot write there: %s", path, strerror(errno));
    free(target);
    return NULL;
}

bool staging_claim_stdout(Error *error)
{
    if (stdout_claimed)
        return fail_usage(error, "two outputs are named -; only one can go to standard output");
    stdout_claimed = true;
    return true;
}

bool staging_claim_descriptor(const char *path, int *descriptor, Error *error)
{
    *descriptor = strcmp(path, "-") == 0 ? STDOUT_FILENO : path_descriptor(path);
    struct stat file;
    if (*descriptor < 0)
        return true;
    if (fstat(*descriptor, &file) != 0)
        return fail(error, "%s: cannot write there: %s", path, strerror(errno));
    return (*descriptor != STDOUT_FILENO || staging_claim_stdout(error)) &&
           (!S_ISREG(file.st_mode) || *descriptor == STDERR_FILENO ||
            claim(path, &file, "", false, error));
}

static FILE *open_descriptor(int descriptor, const char *path, Error *error)
{
    if (descriptor == STDOUT_FILENO)
        return stdout;
    const int copy = fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
    FILE *file = copy >= 0 ? fdopen(copy, "wb") : NULL;
    if (file)
        return file;
    error_set(error, STATUS_FAILED, "%s: cannot write there: %s", path, strerror(errno));
    if (copy >= 0)
        close(copy);
    return NULL;
}

bool staging_can_rewrite(FILE *file, const char *path)
{
    struct stat status;
    return file != stdout && path_descriptor(path) < 0 && fstat(fileno(file), &status) == 0 &&
           S_ISREG(status.st_mode);
}

FILE *staging_open(const char *path, Error *error)
{
    int descriptor;
    if (!staging_claim_descriptor(path, &descriptor, error))
        return NULL;
    if (descriptor >= 0)
        return open_descriptor(descriptor, path, error);
    const char *temporary = staging_reserve(path, error);
    FILE *file = temporary ? fopen(temporary, temporary == path ? "wbe" : STAGED_MODE) : NULL;
    if (temporary && !file)
        error_set(error, STATUS_FAILED, "%s: cannot write there: %s", path, strerror(errno));
    return file;
}

bool staging_close(FILE *file, const char *path, Error *error)
{
    const bool is_stdout = file == stdout;
    const bool failed_before = ferror(file);
    if ((is_stdout ? fflush(file) : fclose(file)) == 0 && !failed_before)
        return true;
    return fail(error, "%s: cannot write: %s", is_stdout ? "standard output" : path,
                strerror(errno ? errno : EIO));
}

const char *staging_scratch(const char *suffix, Error *error)
{
    const char *chosen = getenv("TMPDIR");
    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%s/", chosen && *chosen ? chosen : "/tmp");
    const Staged *entry = create_listed(folder, strlen(folder), suffix, 0600, NULL);
    if (entry)
        return entry->temporary;
    error_set(error, STATUS_FAILED, "%s: cannot make a scratch file: %s; set TMPDIR", folder,
              strerror(errno));
    return NULL;
}

FILE *staging_open_scratch(const char *suffix, const char **path, Error *error)
{
    *path = staging_scratch(suffix, error);
    FILE *file = *path ? fopen(*path, STAGED_MODE) : NULL;
    if (*path && !file)
        error_set(error, STATUS_FAILED, "%s: cannot write: %s", *path, strerror(errno));
    return file;
}

/* Before any output is put in place, so that a failure here leaves every old file. */
static bool prepare_replacements(Error *error)
{
    for (const Staged *entry = staged; may_replace && entry; entry = entry->next)
        if (entry->target && !path_prepare_replacement(entry->temporary, entry->target))
            return fail(error, "%s: cannot write: %s", entry->target, strerror(errno));
    return true;
}

/* Without --force, a file that appeared during the run is kept too. */
static bool put_in_place(const Staged *entry, Error *error)
{
    if (!may_replace) {
        if (renameat2(AT_FDCWD, entry->temporary, AT_FDCWD, entry->target, RENAME_NOREPLACE) == 0)
            return true;
        if (errno == EEXIST)
            return fail(error, "%s: already exists; --force replaces it", entry->target);
    }
    return rename(entry->temporary, entry->target) == 0 ||
           fail(error, "%s: cannot write: %s", entry->target, strerror(errno));
}

bool staging_commit(Error *error)
{
    bool done = prepare_replacements(error);
    const sigset_t before = hold_signals();
    for (const Staged *entry = staged; entry && done; entry = entry->next)
        done = !entry->target || put_in_place(entry, error);
    staging_discard();
    for (Staged *entry = atomic_exchange(&staged, NULL), *next; entry; entry = next) {
        next = entry->next;
        free(entry->target);
        free(entry);
    }
    tdestroy(claims, free);
    claims = NULL;
    stdout_claimed = false;
    release_signals(&before);
    return done;
}

void staging_discard(void)
{
    for (const Staged *entry = staged; entry; entry = entry->next)
        unlink(entry->temporary);
}

void staging_abandon(void)
{
    abandoned = true;
    /* Bounded, since a holder may wait for a lock that the interrupted code has. */
    for (int waited_ms = 0; holds > own_holds && waited_ms < 2000; waited_ms++)
        poll(NULL, 0, 1);
    staging_discard();
}
