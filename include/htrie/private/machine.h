/*
 * libhtrie: what inline code needs of the compiler and the processor, each with a stand-in in plain
 * C. Nothing here is for programs to use. It includes no header of vector intrinsics, whose names
 * could clash with a program's own.
 */
#ifndef HTRIE_PRIVATE_MACHINE_H
#define HTRIE_PRIVATE_MACHINE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#ifdef __cplusplus
#define HTRIE_NULL_ nullptr
#define HTRIE_CAST_(T, x) static_cast<T>(x)
#define HTRIE_REINTERPRET_(T, x) reinterpret_cast<T>(x)
#else
#define HTRIE_NULL_ NULL
#define HTRIE_CAST_(T, x) ((T)(x))
#define HTRIE_REINTERPRET_(T, x) ((T)(x))
#endif

#if defined(__GNUC__) || defined(__clang__)
#define HTRIE_INLINE_ static inline __attribute__((unused))
#define HTRIE_EXTENSION_ __extension__
#else
#define HTRIE_INLINE_ static inline
#define HTRIE_EXTENSION_
#endif

#if defined(__GNUC__) && defined(__OPTIMIZE__)
#define HTRIE_ALWAYS_INLINE_ static inline __attribute__((unused, always_inline))
#elif defined(__GNUC__)
#define HTRIE_ALWAYS_INLINE_ HTRIE_INLINE_
#else
#define HTRIE_ALWAYS_INLINE_ static inline
#endif

#ifdef __GNUC__
#define HTRIE_MAY_ALIAS_ __attribute__((may_alias))
#define HTRIE_LIKELY_(condition) __builtin_expect(!!(condition), 1)
#define HTRIE_UNLIKELY_(condition) __builtin_expect(!!(condition), 0)
#define HTRIE_ASSUME_(condition) ((condition) ? (void)0 : __builtin_unreachable())
#define HTRIE_FORGET_(variable) __asm__("" : "+r"(variable))
#else
#define HTRIE_MAY_ALIAS_
#define HTRIE_LIKELY_(condition) (condition)
#define HTRIE_UNLIKELY_(condition) (condition)
#define HTRIE_ASSUME_(condition) (void)0
#define HTRIE_FORGET_(variable) (void)0
#endif

#if defined(__GNUC__) && defined(__x86_64__) && defined(__LP64__) && !defined(__clang__)
#define HTRIE_GCC_X86_64_
#endif

/* ---- Words ---- */

HTRIE_ALWAYS_INLINE_ uint32_t htrie_load32_(const void *from)
{
    uint32_t word;
    memcpy(&word, from, sizeof word);
    return word;
}

HTRIE_ALWAYS_INLINE_ uint64_t htrie_load64_(const void *from)
{
    uint64_t word;
    memcpy(&word, from, sizeof word);
    return word;
}

/* Each wants at least one bit set. */
HTRIE_ALWAYS_INLINE_ size_t htrie_lowest_bit64_(uint64_t bits)
{
#ifdef HTRIE_GCC_X86_64_
    /* gcc would clear the register first, and then sign-extend the result. */
    size_t at;
    __asm__("rep bsf {%1, %0|%0, %1}" : "=r"(at) : "r"(bits) : "cc");
    HTRIE_ASSUME_(at < 64);
    return at;
#elif defined(__GNUC__)
    return HTRIE_CAST_(unsigned, __builtin_ctzll(bits));
#else
    size_t at = 0;
    for (unsigned step = 32; step != 0; step /= 2)
        at += (bits >> at & ((UINT64_C(1) << step) - 1)) == 0 ? step : 0;
    return at;
#endif
}

HTRIE_ALWAYS_INLINE_ size_t htrie_lowest_bit_(size_t bits)
{
#if defined(__GNUC__) && SIZE_MAX == UINT32_MAX
    return HTRIE_CAST_(unsigned, __builtin_ctz(bits));
#else
    return htrie_lowest_bit64_(bits);
#endif
}

/* The high half of a product of 128 bits. The low half goes to `*low`. */
HTRIE_ALWAYS_INLINE_ uint64_t htrie_multiply_(uint64_t a, uint64_t b, uint64_t *low)
{
#if defined(HTRIE_GCC_X86_64_) && !defined(HTRIE_PORTABLE)
    /* gcc would copy the halves from register to register. */
    uint64_t high;
    __asm__("mul %3" : "=a"(*low), "=d"(high) : "%0"(a), "r"(b) : "cc");
    return high;
#elif defined(__GNUC__) && defined(__SIZEOF_INT128__) && !defined(HTRIE_PORTABLE)
    const __uint128_t product = HTRIE_CAST_(__uint128_t, a) * b;
    *low = HTRIE_CAST_(uint64_t, product);
    return HTRIE_CAST_(uint64_t, product >> 64);
#else
    const uint64_t a_low = a & UINT32_MAX, b_low = b & UINT32_MAX;
    const uint64_t first = (a >> 32) * b_low + (a_low * b_low >> 32);
    const uint64_t second = a_low * (b >> 32) + (first & UINT32_MAX);
    *low = a * b;
    return (a >> 32) * (b >> 32) + (first >> 32) + (second >> 32);
#endif
}

/* The two halves of such a product, folded together. */
HTRIE_ALWAYS_INLINE_ uint64_t htrie_fold_(uint64_t a, uint64_t b)
{
    uint64_t low;
    const uint64_t high = htrie_multiply_(a, b, &low);
    return low ^ high;
}

/* It never faults, so the address need not belong to any object. */
HTRIE_ALWAYS_INLINE_ void htrie_prefetch_(uintptr_t address)
{
#ifdef __GNUC__
    __builtin_prefetch(HTRIE_REINTERPRET_(const void *, address));
    /* Without a side effect, gcc drops every call to a function that only prefetches. */
    __asm__ __volatile__("");
#else
    (void)address;
#endif
}

/* ---- Many bytes at once. A pattern is one byte four times over. ---- */

/* Bit i says whether the word's i-th lowest byte is the pattern's. */
HTRIE_ALWAYS_INLINE_ uint32_t htrie_match_word_(uint64_t word, uint32_t pattern)
{
    const uint64_t low = UINT64_C(0x7f7f7f7f7f7f7f7f);
    const uint64_t differ = word ^ pattern * UINT64_C(0x100000001);
    const uint64_t zero = ~(((differ & low) + low) | differ | low);
    /* The product gathers the low bit of every byte in the top byte. */
    return HTRIE_CAST_(uint32_t, (zero >> 7) * UINT64_C(0x0102040810204080) >> 56);
}

#if defined(__GNUC__) && !defined(HTRIE_PORTABLE) && \
    (defined(__SSE2__) || (defined(__AARCH64EL__) && defined(__ARM_NEON)))

typedef char htrie_bytes16_ __attribute__((vector_size(16)));
typedef uint32_t htrie_words4_ __attribute__((vector_size(16)));

HTRIE_ALWAYS_INLINE_ htrie_bytes16_ htrie_load16_(const void *from)
{
    htrie_bytes16_ bytes;
    memcpy(&bytes, from, sizeof bytes);
    return bytes;
}

HTRIE_ALWAYS_INLINE_ htrie_bytes16_ htrie_spread_(uint32_t pattern)
{
    const htrie_words4_ words = {pattern, pattern, pattern, pattern};
    return HTRIE_REINTERPRET_(htrie_bytes16_, words);
}

/* Bit i says whether bytes[i] is the pattern's byte. */
HTRIE_ALWAYS_INLINE_ size_t htrie_match_(const void *bytes, uint32_t pattern)
{
    const htrie_bytes16_ same =
        HTRIE_REINTERPRET_(htrie_bytes16_, htrie_load16_(bytes) == htrie_spread_(pattern));
#ifdef __SSE2__
    return HTRIE_CAST_(unsigned, __builtin_ia32_pmovmskb128(same));
#else
    const htrie_words4_ weights = {0x08040201, 0x80402010, 0x08040201, 0x80402010};
    htrie_words4_ bits = HTRIE_REINTERPRET_(htrie_words4_, same) & weights, turned;
    /* Pair byte i with byte i + 8, so that one sum makes both halves of the mask. */
    __asm__("ext %1.16b, %0.16b, %0.16b, #8\n\t"
            "zip1 %0.16b, %0.16b, %1.16b\n\t"
            "addv %h0, %0.8h"
            : "+w"(bits), "=&w"(turned));
    return bits[0];
#endif
}

/* Sets a byte that is zero. It stores all sixteen, since a match that follows at once would have to
 * wait for a narrower store to reach the cache. */
HTRIE_ALWAYS_INLINE_ void htrie_fill_(uint8_t *bytes, size_t index, uint32_t pattern)
{
    static const uint8_t window[31] = {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xff};
    const htrie_bytes16_ filled =
        htrie_load16_(bytes) | (htrie_load16_(window + 15 - index) & htrie_spread_(pattern));
    memcpy(bytes, &filled, sizeof filled);
}

#else

HTRIE_ALWAYS_INLINE_ uint64_t htrie_load_little_endian_(const uint8_t *from)
{
#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
    return htrie_load64_(from);
#elif defined(__GNUC__)
    return __builtin_bswap64(htrie_load64_(from));
#else
    uint64_t word = 0;
    for (size_t i = sizeof word; i-- != 0;)
        word = word << 8 | from[i];
    return word;
#endif
}

HTRIE_ALWAYS_INLINE_ size_t htrie_match_(const void *bytes, uint32_t pattern)
{
    const uint8_t *const from = HTRIE_CAST_(const uint8_t *, bytes);
    return htrie_match_word_(htrie_load_little_endian_(from), pattern) |
           htrie_match_word_(htrie_load_little_endian_(from + 8), pattern) << 8;
}

HTRIE_ALWAYS_INLINE_ void htrie_fill_(uint8_t *bytes, size_t index, uint32_t pattern)
{
    bytes[index] = HTRIE_CAST_(uint8_t, pattern);
}

#endif

#endif
