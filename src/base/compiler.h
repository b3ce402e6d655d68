/*
 * What the library asks of gcc and clang beyond C11, each with a plain C stand-in for any other
 * compiler. Such a compiler must not assume strict aliasing, since it has no MAY_ALIAS.
 */
#ifndef HTRIE_BASE_COMPILER_H
#define HTRIE_BASE_COMPILER_H

#include <htrie/private/machine.h>

#ifdef __GNUC__
#define HAVE_GNU_C
#define ATTRIBUTE(...) __attribute__((__VA_ARGS__))
#define PRAGMA(text) _Pragma(#text)
#define UNROLL(times) PRAGMA(GCC unroll times)
#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)
#else
#define ATTRIBUTE(...)
#define UNROLL(times)
#define likely(condition) (!!(condition))
#define unlikely(condition) (!!(condition))
#endif

/* States an invariant. A build with -Dassertions=true checks it, and any other may rely on it. */
#if defined(HTRIE_ASSERTIONS)
#include <assert.h>
#define assume(condition) assert(condition)
#elif defined(HAVE_GNU_C)
#define assume(condition) ((condition) ? (void)0 : __builtin_unreachable())
#else
#define assume(condition) ((void)sizeof(condition))
#endif

/* For bodies that take a constant argument and must be specialised on it. */
#define ALWAYS_INLINE static inline ATTRIBUTE(always_inline)
/* For the rare half of a function, so that the common half saves no registers. */
#define NEVER_INLINE ATTRIBUTE(noinline)
/* For what is seldom called, and is better small than fast. */
#define COLD ATTRIBUTE(cold)
/* Inlines all that a function calls. */
#define FLATTEN ATTRIBUTE(flatten)
/* For a struct that lives inside a caller's array of another type. */
#define MAY_ALIAS ATTRIBUTE(may_alias)

#if defined(__MINGW32__) && !defined(__clang__)
/* There, gcc takes "printf" to mean Microsoft's dialect of C89. */
#define PRINTF_LIKE(at) ATTRIBUTE(format(gnu_printf, at, (at) + 1))
#else
#define PRINTF_LIKE(at) ATTRIBUTE(format(printf, at, (at) + 1))
#endif

/* For data that several files share: no other shared object can take its place. */
#if defined(_WIN32) || defined(__CYGWIN__)
#define HIDDEN
#else
#define HIDDEN ATTRIBUTE(visibility("hidden"))
#endif

/* A function that is NULL unless some other part of the program defines it. */
#if defined(HAVE_GNU_C) && defined(__ELF__)
#define HAVE_WEAK_SYMBOLS
#define WEAK ATTRIBUTE(weak, visibility("default"))
#endif

enum { CACHE_LINE = 64 };

ALWAYS_INLINE void prefetch(const void *address)
{
    htrie_prefetch_((uintptr_t)address);
}

/* Each wants at least one bit set, as does highest_bit. */
ALWAYS_INLINE unsigned lowest_bit32(uint32_t bits)
{
    return (unsigned)htrie_lowest_bit_(bits);
}

ALWAYS_INLINE unsigned lowest_bit(uint64_t bits)
{
    return (unsigned)htrie_lowest_bit64_(bits);
}

#ifdef HAVE_GNU_C

/* Prefetches into the second-level cache, for more lines than the first could keep. */
ALWAYS_INLINE void prefetch_far(const void *address)
{
    __builtin_prefetch(address, 0, 2);
    __asm__ volatile("");
}

ALWAYS_INLINE unsigned highest_bit(uint64_t bits)
{
    return 63 - (unsigned)__builtin_clzll(bits);
}

ALWAYS_INLINE bool is_big_endian(void)
{
    return __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;
}

ALWAYS_INLINE uint32_t swap_bytes32(uint32_t word)
{
    return __builtin_bswap32(word);
}

ALWAYS_INLINE uint64_t swap_bytes64(uint64_t word)
{
    return __builtin_bswap64(word);
}

#else

ALWAYS_INLINE void prefetch_far(const void *address)
{
    (void)address;
}

ALWAYS_INLINE unsigned highest_bit(uint64_t bits)
{
    unsigned at = 0;
    for (unsigned step = 32; step != 0; step /= 2)
        at += bits >> (at + step) != 0 ? step : 0;
    return at;
}

ALWAYS_INLINE bool is_big_endian(void)
{
    const uint16_t one = 1;
    return *(const unsigned char *)&one == 0;
}

ALWAYS_INLINE uint32_t swap_bytes32(uint32_t word)
{
    return word << 24 | (word & 0xff00) << 8 | (word >> 8 & 0xff00) | word >> 24;
}

ALWAYS_INLINE uint64_t swap_bytes64(uint64_t word)
{
    return (uint64_t)swap_bytes32((uint32_t)word) << 32 | swap_bytes32((uint32_t)(word >> 32));
}

#endif

/* Prefetching never faults, so the lines need not all belong to the object. */
ALWAYS_INLINE void prefetch_lines(const void *start, unsigned from, unsigned to)
{
    UNROLL(16)
    for (unsigned line = from; line < to; line++)
        prefetch((const void *)((uintptr_t)start + line * CACHE_LINE));
}

/* For a condition that cannot be predicted. The compiler is kept from folding it into a branch. */
ALWAYS_INLINE uintptr_t branchless(bool condition, uintptr_t if_true, uintptr_t if_false)
{
    uintptr_t picked = condition ? if_true : if_false;
    HTRIE_FORGET_(picked);
    return picked;
}

static inline size_t min_size(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline size_t max_size(size_t a, size_t b)
{
    return a > b ? a : b;
}

/* `align` is a power of two. */
static inline size_t round_up(size_t size, size_t align)
{
    return (size + align - 1) & ~(align - 1);
}

/* The bytes from `address` to the next multiple of `align`. */
static inline size_t padding_at(const void *address, size_t align)
{
    return (size_t)(0 - (uintptr_t)address) & (align - 1);
}

/* For the few places where a reader hands out, or counts itself in, what it was given as const. */
static inline void *unconst(const void *pointer)
{
    return (void *)(uintptr_t)pointer;
}

/* Two bytes in place of a pointer, for what lies nearby in the same allocation. */
static inline int16_t distance_to(const void *from, const void *to)
{
    return (int16_t)((const uint8_t *)to - (const uint8_t *)from);
}

ALWAYS_INLINE void *at_distance(const void *from, int16_t distance)
{
    return (void *)((uintptr_t)from + (uintptr_t)(intptr_t)distance);
}

#endif
