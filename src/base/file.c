#define _GNU_SOURCE
#undef _FILE_OFFSET_BITS
#define _FILE_OFFSET_BITS 64

#include "base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <htrie/image.h>
#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#ifndef __wasi__
#include <sys/mman.h>
#endif
#ifdef __linux__
#include <sys/xattr.h>
#endif

#include "base/compiler.h"
#include "base/system.h"

#ifndef PATH_MAX
#define PATH_MAX 4096
#endif

enum {
    MAX_TRANSFER = 1 << 30, /* some systems refuse a read or a write of 2 GiB */
    TEMPORARY_SIZE = sizeof((struct replacement *)NULL)->temporary,
    PROC_PATH_SIZE = 32,
    MAX_LINKS = 40, /* as in Linux */
    OWN_FILE = -1,  /* as an owner: this process */
};

static int descriptor(struct file file)
{
    return (int)file.handle;
}

static bool fail_with(int cause)
{
    errno = cause;
    return false;
}

static bool open_at(struct file *file, int folder, const char *path, int flags, mode_t mode)
{
    const int cancel = system_defer_cancel();
    do
        file->handle = openat(folder, path, flags | O_CLOEXEC | O_NOCTTY, mode);
    while (file->handle < 0 && errno == EINTR);
    system_allow_cancel(cancel);
    return file->handle >= 0;
}

static bool is_regular(const struct stat *facts)
{
    return S_ISREG(facts->st_mode) || fail_with(S_ISDIR(facts->st_mode) ? EISDIR : ENOTSUP);
}

/* O_NONBLOCK keeps a pipe from blocking the call. But it also refuses a file on which another
 * process has a lease, and that is worth the wait. */
static bool open_to_read(struct file *file, const char *path)
{
    struct stat facts;
    return open_at(file, AT_FDCWD, path, O_RDONLY | O_NONBLOCK, 0) ||
           (errno == EWOULDBLOCK && stat(path, &facts) == 0 && is_regular(&facts) &&
            open_at(file, AT_FDCWD, path, O_RDONLY, 0));
}

bool hti_file_open(struct file *file, const char *path, uint64_t *size)
{
    if (!open_to_read(file, path))
        return false;
    struct stat facts;
    if (fstat(descriptor(*file), &facts) != 0 || !is_regular(&facts)) {
        hti_file_close(file);
        return false;
    }
    *size = (uint64_t)facts.st_size;
    return true;
}

void hti_file_close(struct file *file)
{
    const int saved = errno, cancel = system_defer_cancel();
    if (file->handle != FILE_CLOSED)
        close(descriptor(*file));
    system_allow_cancel(cancel);
    file->handle = FILE_CLOSED;
    errno = saved;
}

htrie_status hti_file_read(struct file file, uint64_t at, void *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        const int cancel = system_defer_cancel();
        const ssize_t got = pread(descriptor(file), (uint8_t *)bytes + done,
                                  min_size(size - done, MAX_TRANSFER), (off_t)(at + done));
        system_allow_cancel(cancel);
        if (got == 0) {
            errno = EIO;
            return HTRIE_ETRUNCATED;
        }
        if (got > 0)
            done += (size_t)got;
        else if (errno != EINTR)
            return HTRIE_EIO;
    }
    return HTRIE_OK;
}

bool hti_file_write(struct file file, uint64_t at, const void *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        const int cancel = system_defer_cancel();
        const ssize_t put = pwrite(descriptor(file), (const uint8_t *)bytes + done,
                                   min_size(size - done, MAX_TRANSFER), (off_t)(at + done));
        system_allow_cancel(cancel);
        if (put == 0)
            return fail_with(ENOSPC);
        if (put > 0)
            done += (size_t)put;
        else if (errno != EINTR)
            return false;
    }
    return true;
}

#ifdef __wasi__

const void *hti_file_map(struct file file, size_t size)
{
    (void)file, (void)size;
    errno = ENODEV;
    return NULL;
}

void hti_file_unmap(const void *bytes, size_t size)
{
    (void)bytes, (void)size;
}

#else

/* Pages that are never written are shared in either mode, and FUSE may refuse MAP_SHARED. */
const void *hti_file_map(struct file file, size_t size)
{
    const void *const bytes = mmap(NULL, size, PROT_READ, MAP_PRIVATE, descriptor(file), 0);
    return bytes != MAP_FAILED ? bytes : NULL;
}

void hti_file_unmap(const void *bytes, size_t size)
{
    const int saved = errno;
    munmap(unconst(bytes), size);
    errno = saved;
}

#endif

/* ---- Temporary files ---- */

static bool open_folder(struct file *folder, const char *path)
{
    return open_at(folder, AT_FDCWD, path, O_RDONLY | O_DIRECTORY, 0);
}

/* With 64 secret bits, a name that is taken is an error like any other. */
static void invent_name(char name[TEMPORARY_SIZE])
{
    uint64_t bits;
    hti_system_entropy(&bits, 1);
    snprintf(name, TEMPORARY_SIZE, ".htrie-%016" PRIx64 ".tmp", bits);
}

/* `name` is set only if the file is made. */
static bool create_named(struct file *file, struct file folder, mode_t mode,
                         char name[TEMPORARY_SIZE])
{
    invent_name(name);
    if (open_at(file, descriptor(folder), name, O_RDWR | O_CREAT | O_EXCL, mode))
        return true;
    name[0] = '\0';
    return false;
}

/* A process that is killed leaves no such file behind. Only some file systems have them. */
static bool create_unnamed(struct file *file, struct file folder, mode_t mode)
{
#ifdef O_TMPFILE
    return open_at(file, descriptor(folder), ".", O_RDWR | O_TMPFILE, mode);
#else
    (void)folder, (void)mode;
    file->handle = FILE_CLOSED;
    return false;
#endif
}

static bool scratch_in(struct file *file, const char *path)
{
    struct file folder;
    if (!open_folder(&folder, path))
        return false;
    char name[TEMPORARY_SIZE];
    if (!create_unnamed(file, folder, 0600) && create_named(file, folder, 0600, name))
        unlinkat(descriptor(folder), name, 0);
    hti_file_close(&folder);
    return file->handle != FILE_CLOSED;
}

/* A set-user-ID program must not let its caller choose a folder. */
static bool trusts_environment(void)
{
#ifdef __wasi__
    return true;
#else
    return getuid() == geteuid() && getgid() == getegid();
#endif
}

bool hti_file_open_scratch(struct file *file, const char *folder)
{
    file->handle = FILE_CLOSED;
    if (folder != NULL)
        return scratch_in(file, folder);
    const char *const chosen = trusts_environment() ? getenv("TMPDIR") : NULL;
    if (chosen != NULL && chosen[0] != '\0')
        return scratch_in(file, chosen);
    /* /tmp is often held in memory, which is what spilling is meant to save. */
    return scratch_in(file, "/var/tmp") || scratch_in(file, "/tmp");
}

/* ---- Replacing a file ---- */

static bool copy_text(char *to, size_t size, const char *from)
{
    const size_t len = strlen(from);
    if (len >= size)
        return fail_with(ENAMETOOLONG);
    memcpy(to, from, len + 1);
    return true;
}

static char *last_name(char *path)
{
    char *const slash = strrchr(path, '/');
    return slash != NULL ? slash + 1 : path;
}

/* Rewrites the path of a file until its last name is no link. realpath would fail where a folder
 * above the current one is closed to the process, or where their names pass PATH_MAX. */
static bool follow_links(char path[PATH_MAX])
{
    for (unsigned links = 0; links <= MAX_LINKS; links++) {
        char target[PATH_MAX];
        const ssize_t len = readlink(path, target, sizeof target);
        if (len < 0)
            return errno == EINVAL;
        if ((size_t)len == sizeof target)
            return fail_with(ENAMETOOLONG);
        target[len] = '\0';
        char *const at = target[0] == '/' ? path : last_name(path);
        if (!copy_text(at, PATH_MAX - (size_t)(at - path), target))
            return false;
    }
    return fail_with(ELOOP);
}

/* For a path that leads to no file. A link there must not be lost, and following it would let
 * whoever made it choose where a file appears. */
static bool is_no_link(const char *path)
{
    struct stat facts;
    return lstat(path, &facts) != 0 || !S_ISLNK(facts.st_mode) || fail_with(ENOENT);
}

/* Opens the folder, and notes the name within it. */
static bool locate(struct replacement *replacement, const char *path, bool exists)
{
    char whole[PATH_MAX];
    if (!copy_text(whole, sizeof whole, path) || !(exists ? follow_links(whole) : is_no_link(path)))
        return false;
    char *const name = last_name(whole);
    if (name[0] == '\0')
        return fail_with(ENOENT);
    if (!copy_text(replacement->name, sizeof replacement->name, name))
        return false;
    name[0] = '\0';
    return open_folder(&replacement->folder, name != whole ? whole : ".");
}

/* `name` is set only if the file gets it. */
static bool give_name(struct file file, struct file folder, char name[TEMPORARY_SIZE])
{
    char path[PROC_PATH_SIZE];
    snprintf(path, sizeof path, "/proc/self/fd/%d", descriptor(file));
    invent_name(name);
    if (linkat(AT_FDCWD, path, descriptor(folder), name, AT_SYMLINK_FOLLOW) == 0)
        return true;
    name[0] = '\0';
    return false;
}

/* That takes /proc, and a security policy that allows links, as Android's does not. Only trying
 * tells, and a file can be given its first name only once. */
static bool can_name_later(struct file folder)
{
    struct file trial;
    char name[TEMPORARY_SIZE];
    const bool named = create_unnamed(&trial, folder, 0600) && give_name(trial, folder, name);
    if (named)
        unlinkat(descriptor(folder), name, 0);
    hti_file_close(&trial);
    return named;
}

static bool create_temporary(struct replacement *replacement, mode_t mode)
{
    const struct file folder = replacement->folder;
    return (can_name_later(folder) && create_unnamed(&replacement->file, folder, mode)) ||
           create_named(&replacement->file, folder, mode, replacement->temporary);
}

#ifdef __wasi__ /* files have neither owners nor permissions */

static void inherit_access(struct file file, const char *old_path, const struct stat *old)
{
    (void)file, (void)old_path, (void)old;
}

static void set_owner(struct file file, int64_t owner)
{
    (void)file, (void)owner;
}

#else

/* With an access control list, the group's bits of a mode limit the users that the list names.
 * Without the list, those bits would be the group's own. */
static bool inherit_list(int fd, const char *old_path)
{
#ifdef __linux__
    static const char name[] = "system.posix_acl_access";
    char list[4096]; /* 511 entries */
    const ssize_t size = getxattr(old_path, name, list, sizeof list);
    if (size >= 0)
        return fsetxattr(fd, name, list, (size_t)size, 0) == 0;
    /* The folder may have given the new file a list that the old one lacked. */
    if (errno == ENODATA && fremovexattr(fd, name) == 0)
        return true;
    return errno == ENODATA || errno == ENOTSUP;
#else
    (void)fd, (void)old_path;
    return true;
#endif
}

/* Where the system refuses the group or the list, the group gets no more than everyone has. */
static void inherit_access(struct file file, const char *old_path, const struct stat *old)
{
    const int fd = descriptor(file);
    const bool same_group = fchown(fd, (uid_t)-1, old->st_gid) == 0;
    const bool same_list = inherit_list(fd, old_path);
    const mode_t others = old->st_mode & S_IRWXO;
    const mode_t group = old->st_mode & (same_group && same_list ? S_IRWXG : others << 3);
    fchmod(fd, (old->st_mode & S_IRWXU) | group | others);
}

/* Only if the process may. */
static void set_owner(struct file file, int64_t owner)
{
    const int saved = errno;
    if (fchown(descriptor(file), owner != OWN_FILE ? (uid_t)owner : geteuid(), (gid_t)-1) != 0)
        errno = saved;
}

#endif

bool hti_replacement_begin(struct replacement *replacement, const char *path)
{
    replacement->file.handle = replacement->folder.handle = FILE_CLOSED;
    replacement->temporary[0] = '\0';
    replacement->owner = OWN_FILE;
    struct stat old;
    const bool exists = stat(path, &old) == 0;
    if (exists ? !is_regular(&old) : errno != ENOENT)
        return false;
    if (!locate(replacement, path, exists) ||
        !create_temporary(replacement, exists ? 0600 : 0666)) {
        hti_replacement_abandon(replacement);
        return false;
    }
    if (exists) {
        inherit_access(replacement->file, path, &old);
        replacement->owner = old.st_uid;
    }
    return true;
}

static bool sync_file(struct file file)
{
#ifdef F_FULLFSYNC
    if (fcntl(descriptor(file), F_FULLFSYNC) == 0)
        return true;
#endif
    while (fsync(descriptor(file)) != 0)
        if (errno != EINTR)
            return false;
    return true;
}

/* The owner is set last. A process that may give a file away need not be able to change its mode
 * or to link it afterwards. */
static bool put_in_place(struct replacement *replacement)
{
    const struct file file = replacement->file, folder = replacement->folder;
    if (replacement->temporary[0] == '\0' && !give_name(file, folder, replacement->temporary))
        return false;
    if (replacement->owner != OWN_FILE)
        set_owner(file, replacement->owner);
    if (renameat(descriptor(folder), replacement->temporary, descriptor(folder),
                 replacement->name) == 0)
        return true;
    set_owner(file, OWN_FILE); /* or a sticky folder would not let it be removed */
    return false;
}

bool hti_replacement_commit(struct replacement *replacement)
{
    const int cancel = system_defer_cancel();
    bool done = sync_file(replacement->file) && put_in_place(replacement);
    if (done) {
        replacement->temporary[0] = '\0';
        /* EINVAL comes from a file system that has no way to sync a folder. */
        done = sync_file(replacement->folder) || errno == EINVAL;
    }
    hti_replacement_abandon(replacement);
    system_allow_cancel(cancel);
    return done;
}

void hti_replacement_abandon(struct replacement *replacement)
{
    const int saved = errno;
    if (replacement->temporary[0] != '\0')
        unlinkat(descriptor(replacement->folder), replacement->temporary, 0);
    hti_file_close(&replacement->file);
    hti_file_close(&replacement->folder);
    errno = saved;
}
