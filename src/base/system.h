/* All that the library asks of the operating system. system_windows.c is the Windows side. */
#ifndef HTRIE_BASE_SYSTEM_H
#define HTRIE_BASE_SYSTEM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef _WIN32
/* As in <windows.h>, whose macros would reach every file. */
__declspec(dllimport) unsigned long __stdcall GetCurrentThreadId(void);
#elif !defined(__wasi__) || defined(_REENTRANT)
#define HAVE_PTHREADS
#include <pthread.h>
#endif

/* Fills `words` with secrets. It cannot fail, never blocks, and is no cancellation point. */
void hti_system_entropy(uint64_t *words, size_t n);

/*
 * A barrier that one thread imposes on all the others, so that they can do without their own.
 * `ready` says whether this process can have it, and must have said so before it is used.
 */
bool hti_system_barrier_ready(void);
bool hti_system_barrier(void);

/* Nanoseconds since some fixed time. It never goes back. */
uint64_t hti_system_clock(void);

/* Offers the processor to other threads. It returns at once if none wants it. */
void hti_system_yield(void);

/* The same, but it sleeps for a fraction of a millisecond. It is no cancellation point. */
void hti_system_nap(void);

/* Between these two the thread cannot be cancelled. The second takes the result of the first.
 * Neither changes errno. */
static inline int system_defer_cancel(void)
{
    int state = 0;
#if defined(HAVE_PTHREADS) && defined(PTHREAD_CANCEL_DISABLE)
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);
#endif
    return state;
}

static inline void system_allow_cancel(int state)
{
#if defined(HAVE_PTHREADS) && defined(PTHREAD_CANCEL_DISABLE)
    pthread_setcancelstate(state, &state);
#else
    (void)state;
#endif
}

/* Calls `body`. If the thread is cancelled or exits inside it, `cleanup` runs on the way out. */
void hti_system_with_cleanup(void (*body)(void *), void (*cleanup)(void *), void *argument);

/* Not zero, and different for each living thread. A new thread may get a dead one's. */
static inline uintptr_t system_thread(void)
{
#if defined(__linux__) && defined(__GNUC__) && (defined(__x86_64__) || defined(__aarch64__)) && \
    (__GNUC__ >= 11 || (defined(__clang__) && __clang_major__ >= 14))
    return (uintptr_t)__builtin_thread_pointer();
#elif defined(_WIN32) && defined(__GNUC__) && defined(__x86_64__)
    /* The address of the thread's own block, as on Linux: one load, and no call. */
    uintptr_t block;
    __asm__("mov %%gs:0x30, %0" : "=r"(block));
    return block;
#elif defined(_WIN32)
    return GetCurrentThreadId();
#elif defined(HAVE_PTHREADS)
    return (uintptr_t)pthread_self();
#else
    return 1;
#endif
}

#endif
