/* Finding a byte in a word that is in a register. match16 would take it through memory. */
#ifndef HTRIE_BASE_MATCH_WORD_H
#define HTRIE_BASE_MATCH_WORD_H

#include "base/match.h"

/* Bit i says whether the word's i-th lowest byte is the pattern's, which is not zero. */
ALWAYS_INLINE uint32_t match_word(uint64_t word, uint32_t pattern)
{
#if defined(__SSE2__) && !defined(HTRIE_PORTABLE)
    const __m128i bytes = _mm_set_epi64x(0, (long long)word);
    return (uint32_t)_mm_movemask_epi8(_mm_cmpeq_epi8(bytes, _mm_set1_epi32((int)pattern)));
#else
    const uint64_t low = UINT64_C(0x7f7f7f7f7f7f7f7f);
    const uint64_t differ = word ^ ((uint64_t)pattern << 32 | pattern);
    const uint64_t zero = ~(((differ & low) + low) | differ | low);
    return (uint32_t)((zero >> 7) * UINT64_C(0x0102040810204080) >> 56);
#endif
}

#endif
