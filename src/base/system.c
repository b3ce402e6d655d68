#define _GNU_SOURCE

#include "base/system.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#ifdef __linux__
#include <sys/auxv.h>
#include <sys/syscall.h>
#endif

#include "siphash.h"

static bool entropy_from_kernel(void *buffer, size_t size)
{
#if defined(__linux__) && defined(SYS_getrandom)
    /* glibc has a function for this only from 2.25 on. MemorySanitizer does not see the write. */
    enum { DO_NOT_BLOCK = 1 };
    memset(buffer, 0, size);
    if (syscall(SYS_getrandom, buffer, size, DO_NOT_BLOCK) == (long)size)
        return true;
#elif defined(__APPLE__) || defined(__FreeBSD__) || defined(__NetBSD__) || defined(__OpenBSD__) || \
    defined(__DragonFly__) || defined(__wasi__)
    /* The kernel seeds it, and it works in a chroot or a sandbox that has no /dev. */
    arc4random_buf(buffer, size);
    return true;
#endif
    const int file = open("/dev/urandom", O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return false;
    const bool filled = read(file, buffer, size) == (ssize_t)size;
    close(file);
    return filled;
}

/* For a sandbox with neither source: the clock and the address layout, under a key that Linux
 * hands to every process at its start. */
static void entropy_from_process(uint64_t *words, size_t n)
{
    uint8_t key[16] = {0};
#ifdef __linux__
    const void *given = (const void *)getauxval(AT_RANDOM);
    if (given != NULL)
        memcpy(key, given, sizeof key);
#endif
    struct timespec now = {0};
    clock_gettime(CLOCK_REALTIME, &now);
    for (size_t i = 0; i < n; i++) {
        const uint64_t facts[] = {i, (uint64_t)now.tv_sec, (uint64_t)now.tv_nsec, (uintptr_t)&now,
                                  (uintptr_t)entropy_from_process};
        words[i] = hti_siphash24(facts, sizeof facts, key);
    }
}

void hti_system_entropy(uint64_t *words, size_t n)
{
    const int saved = errno, cancel = system_defer_cancel();
    if (!entropy_from_kernel(words, n * sizeof *words))
        entropy_from_process(words, n);
    system_allow_cancel(cancel);
    errno = saved;
}

/* From <linux/membarrier.h>, which a musl system need not have. */
enum barrier_command { BARRIER_PRIVATE_EXPEDITED = 8, BARRIER_REGISTER_PRIVATE_EXPEDITED = 16 };

static bool barrier_call(enum barrier_command command)
{
#ifdef SYS_membarrier
    const int saved = errno;
    const bool done = syscall(SYS_membarrier, (int)command, 0, 0) == 0;
    errno = saved;
    return done;
#else
    (void)command;
    return false;
#endif
}

bool hti_system_barrier_ready(void)
{
    return barrier_call(BARRIER_REGISTER_PRIVATE_EXPEDITED);
}

bool hti_system_barrier(void)
{
    /* Some kernels forget the registration in the child of a fork. */
    return barrier_call(BARRIER_PRIVATE_EXPEDITED) ||
           (hti_system_barrier_ready() && barrier_call(BARRIER_PRIVATE_EXPEDITED));
}

uint64_t hti_system_clock(void)
{
    struct timespec now = {0};
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

void hti_system_yield(void)
{
    sched_yield();
}

void hti_system_nap(void)
{
    enum { NAP_NANOSECONDS = 200000 }; /* long enough for dozens of threads to take a short turn */
    const int saved = errno, cancel = system_defer_cancel();
    nanosleep(&(struct timespec){.tv_nsec = NAP_NANOSECONDS}, NULL);
    system_allow_cancel(cancel);
    errno = saved;
}

void hti_system_with_cleanup(void (*body)(void *), void (*cleanup)(void *), void *argument)
{
#ifdef HAVE_PTHREADS
    pthread_cleanup_push(cleanup, argument);
    body(argument);
    pthread_cleanup_pop(0);
#else
    (void)cleanup;
    body(argument);
#endif
}
