#define _GNU_SOURCE
#undef _FILE_OFFSET_BITS
#define _FILE_OFFSET_BITS 64

#include "image/faults.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

struct faults faults;

static bool refuse(int cause)
{
    errno = cause;
    return true;
}

static bool fails(char letter)
{
    const size_t len = strlen(faults.trace);
    if (len + 1 < sizeof faults.trace && (len == 0 || faults.trace[len - 1] != letter))
        faults.trace[len] = letter;
    faults.calls++;
    if (faults.trickle && strchr("OPWSD", letter) != NULL && faults.calls % 2 == 0)
        return refuse(EINTR);
    if (faults.fail_call == 0 || faults.calls < faults.fail_call ||
        (faults.calls > faults.fail_call && !faults.lasting))
        return false;
    if (faults.cause == 0)
        raise(SIGKILL);
    return refuse(faults.cause);
}

static bool open_fails(int flags)
{
    return faults.no_unnamed && (flags & O_TMPFILE) == O_TMPFILE ? refuse(EOPNOTSUPP) : fails('O');
}

static bool sync_fails(int file)
{
    struct stat facts;
    return fails(fstat(file, &facts) == 0 && S_ISDIR(facts.st_mode) ? 'D' : 'S');
}

static bool map_fails(int flags)
{
    return (flags & faults.no_mapping) != 0 ? refuse(ENODEV) : fails('M');
}

static size_t portion(size_t size)
{
    return faults.trickle ? size / 2 + 1 : size;
}

#define openat(folder, path, flags, mode) \
    (open_fails(flags) ? -1 : openat(folder, path, flags, mode))
#define pread(file, bytes, size, at) (fails('P') ? -1 : pread(file, bytes, portion(size), at))
#define pwrite(file, bytes, size, at) (fails('W') ? -1 : pwrite(file, bytes, portion(size), at))
#define fsync(file) (sync_fails(file) ? -1 : fsync(file))
#define linkat(...) ((faults.no_links ? refuse(EACCES) : fails('L')) ? -1 : linkat(__VA_ARGS__))
#define renameat(...) (fails('R') ? -1 : renameat(__VA_ARGS__))
#define mmap(at, size, access, flags, ...) \
    (map_fails(flags) ? MAP_FAILED : mmap(at, size, access, flags, __VA_ARGS__))
#include "base/file.c" // NOLINT(bugprone-suspicious-include)
