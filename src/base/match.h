/* Finding a byte among several at once. htrie_match_ does it for sixteen that lie in memory. */
#ifndef HTRIE_BASE_MATCH_H
#define HTRIE_BASE_MATCH_H

#include "base/bytes.h"

ALWAYS_INLINE uint32_t byte_pattern(uint8_t byte)
{
    return byte * UINT32_C(0x01010101);
}

ALWAYS_INLINE uint32_t match16(const void *bytes, uint32_t pattern)
{
    return (uint32_t)htrie_match_(bytes, pattern);
}

/* For a word in a register. Bit i says whether its i-th lowest byte is the pattern's, which is not
 * zero. */
ALWAYS_INLINE uint32_t match_word(uint64_t word, uint32_t pattern)
{
#if defined(HAVE_GNU_C) && defined(__SSE2__) && !defined(HTRIE_PORTABLE)
    const uint64_t ATTRIBUTE(vector_size(16)) words = {word, 0};
    return (uint32_t)__builtin_ia32_pmovmskb128((htrie_bytes16_)words == htrie_spread_(pattern));
#else
    return htrie_match_word_(word, pattern);
#endif
}

#endif
