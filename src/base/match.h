/* Finding a byte among sixteen at once: SSE2, NEON, or word arithmetic. */
#ifndef HTRIE_BASE_MATCH_H
#define HTRIE_BASE_MATCH_H

#include "base/bytes.h"

/*
 * Bit i of match16(bytes, pattern) says whether bytes[i] is the wanted byte. `pattern` is the
 * wanted byte four times over, as byte_pattern makes it.
 */
ALWAYS_INLINE uint32_t byte_pattern(uint8_t byte)
{
    return byte * UINT32_C(0x01010101);
}

#if defined(__SSE2__) && !defined(HTRIE_PORTABLE)
#include <emmintrin.h>

ALWAYS_INLINE uint32_t match16(const void *bytes, uint32_t pattern)
{
    const __m128i same = _mm_cmpeq_epi8(_mm_loadu_si128(bytes), _mm_set1_epi32((int)pattern));
    return (uint32_t)_mm_movemask_epi8(same);
}

#define HAVE_FILL16
ALWAYS_INLINE void fill16(void *bytes, size_t index, uint32_t pattern)
{
    static const uint8_t window[31] = {[15] = 0xff};
    const __m128i byte = _mm_and_si128(_mm_loadu_si128((const void *)(window + 15 - index)),
                                       _mm_set1_epi32((int)pattern));
    _mm_storeu_si128(bytes, _mm_or_si128(_mm_loadu_si128(bytes), byte));
}

#elif defined(__AARCH64EL__) && defined(__ARM_NEON) && !defined(HTRIE_PORTABLE)
#include <arm_neon.h>

ALWAYS_INLINE uint32_t match16(const void *bytes, uint32_t pattern)
{
    const uint8x16_t wanted = vreinterpretq_u8_u32(vdupq_n_u32(pattern));
    const uint8x16_t weights = vreinterpretq_u8_u64(vdupq_n_u64(UINT64_C(0x8040201008040201)));
    const uint8x16_t bits = vandq_u8(vceqq_u8(vld1q_u8(bytes), wanted), weights);
    /* Pair byte i with byte i + 8, so that one sum makes both halves of the mask. */
    return vaddvq_u16(vreinterpretq_u16_u8(vzip1q_u8(bits, vextq_u8(bits, bits, 8))));
}

#else

ALWAYS_INLINE uint32_t match8(const uint8_t *bytes, uint32_t pattern)
{
    const uint64_t low = UINT64_C(0x7f7f7f7f7f7f7f7f);
    const uint64_t differ = little_endian64(load64(bytes)) ^ ((uint64_t)pattern << 32 | pattern);
    const uint64_t zero = ~(((differ & low) + low) | differ | low);
    /* The product gathers the low bit of every byte in the top byte. */
    return (uint32_t)((zero >> 7) * UINT64_C(0x0102040810204080) >> 56);
}

ALWAYS_INLINE uint32_t match16(const void *bytes, uint32_t pattern)
{
    return match8(bytes, pattern) | match8((const uint8_t *)bytes + 8, pattern) << 8;
}

#endif

/* Sets a byte that is zero. It is best to store all sixteen: a match16 that follows at once would
 * have to wait for a narrower store to reach the cache. */
#ifndef HAVE_FILL16
ALWAYS_INLINE void fill16(void *bytes, size_t index, uint32_t pattern)
{
    ((uint8_t *)bytes)[index] = (uint8_t)pattern;
}
#endif

#endif
