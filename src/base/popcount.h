/* Counting bits with the processor's instruction, in a binary that also runs without it. */
#ifndef HTRIE_BASE_POPCOUNT_H
#define HTRIE_BASE_POPCOUNT_H

#include "base/compiler.h"

#ifdef __NetBSD__
/* Its C library has a popcount of 32 bits. */
#include <strings.h>
#define popcount hti_popcount
#endif

/* Whether an x86 processor has the instruction. It is false until a constructor has asked. */
extern HIDDEN bool hti_has_popcnt;

static inline unsigned popcount_portable(uint64_t bits)
{
    bits -= bits >> 1 & UINT64_C(0x5555555555555555);
    bits = (bits & UINT64_C(0x3333333333333333)) + (bits >> 2 & UINT64_C(0x3333333333333333));
    bits = (bits + (bits >> 4)) & UINT64_C(0x0f0f0f0f0f0f0f0f);
    return (unsigned)(bits * UINT64_C(0x0101010101010101) >> 56);
}

ALWAYS_INLINE unsigned popcount(uint64_t bits)
{
#if defined(HTRIE_PORTABLE) || !defined(HAVE_GNU_C)
    return popcount_portable(bits);
#elif defined(__POPCNT__) || defined(__aarch64__)
    return (unsigned)__builtin_popcountll(bits);
#elif defined(__x86_64__) || defined(__i386__)
    /* A branch that always goes one way is cheaper than a call through a dispatcher. */
    if (unlikely(!hti_has_popcnt))
        return popcount_portable(bits);
    size_t low = (size_t)bits;
    size_t high = sizeof low < sizeof bits ? (size_t)(bits >> 32) : 0;
    /* Volatile, or the compiler may run the instruction ahead of the test. */
    __asm__ volatile("popcnt %0, %0" : "+r"(low) : : "cc");
    if (sizeof low < sizeof bits)
        __asm__ volatile("popcnt %0, %0" : "+r"(high) : : "cc");
    return (unsigned)(low + high);
#else
    return popcount_portable(bits);
#endif
}

#endif
