/*
 * Telling ThreadSanitizer of the order that atomic operations give. It cannot see them in the
 * ordinary build of the library, but it does see the program's accesses, and the library's calls
 * to memcpy and free. Each function takes any address, as the name of a channel.
 */
#ifndef HTRIE_MEMORY_RACES_H
#define HTRIE_MEMORY_RACES_H

#include "base/compiler.h"

/* A library that is itself instrumented says nothing, so that its own races show. */
#ifdef __SANITIZE_THREAD__
#define RACES_ARE_VISIBLE
#elif defined(__has_feature)
#if __has_feature(thread_sanitizer)
#define RACES_ARE_VISIBLE
#endif
#endif

#if defined(HAVE_WEAK_SYMBOLS) && !defined(RACES_ARE_VISIBLE)

/* NULL unless the program was built with ThreadSanitizer. */
WEAK void __tsan_acquire(void *address);
WEAK void __tsan_release(void *address);

ALWAYS_INLINE bool races_are_watched(void)
{
    return unlikely(__tsan_acquire != NULL);
}

ALWAYS_INLINE void races_acquire(const void *channel)
{
    if (races_are_watched())
        __tsan_acquire(unconst(channel));
}

ALWAYS_INLINE void races_release(const void *channel)
{
    if (races_are_watched())
        __tsan_release(unconst(channel));
}

#else

ALWAYS_INLINE bool races_are_watched(void)
{
    return false;
}

ALWAYS_INLINE void races_acquire(const void *channel)
{
    (void)channel;
}

ALWAYS_INLINE void races_release(const void *channel)
{
    (void)channel;
}

#endif

#endif
