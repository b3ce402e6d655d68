/* Secrets for each map, from one secret for the process: no system call after the first. */
#include <stdatomic.h>

#include "base/system.h"
#include "entry/hash.h"
#include "siphash.h"

/* Three pairs of words, each the key of one derivation. */
enum secret { SECRET_FIRST = 0, SECRET_LAST = 2, SECRET_SIPHASH = 4, SECRET_WORDS = 6 };

/* In pieces of a pointer's size, since not every processor has larger atomics. Each goes from zero
 * to its final value once, and stands alone: relaxed order is enough. */
enum { PIECES_A_WORD = UINTPTR_MAX == UINT32_MAX ? 2 : 1 };
static atomic_uintptr_t process_secret[SECRET_WORDS * PIECES_A_WORD];
static atomic_size_t serials;

static COLD NEVER_INLINE void draw_secret(void)
{
    uint64_t fresh[SECRET_WORDS * PIECES_A_WORD];
    hti_system_entropy(fresh, SECRET_WORDS * PIECES_A_WORD);
    for (size_t i = 0; i < SECRET_WORDS * PIECES_A_WORD; i++) {
        uintptr_t unset = 0;
        atomic_compare_exchange_strong(&process_secret[i], &unset, (uintptr_t)fresh[i] | 1);
    }
}

/* 0 unless all its pieces have been drawn. */
ALWAYS_INLINE uint64_t word_if_drawn(size_t word)
{
    uint64_t whole = 0;
    for (size_t piece = word * PIECES_A_WORD; piece < (word + 1) * PIECES_A_WORD; piece++) {
        const uintptr_t value = atomic_load_explicit(&process_secret[piece], memory_order_relaxed);
        if (unlikely(value == 0))
            return 0;
        whole = whole << 32 | value;
    }
    return whole;
}

static uint64_t secret_word(size_t word)
{
    if (word_if_drawn(word) == 0)
        draw_secret();
    return word_if_drawn(word);
}

static uint64_t next_serial(void)
{
    return atomic_fetch_add_explicit(&serials, 1, memory_order_relaxed);
}

/* Cheap, and a bijection of `serial`. Only a callback's seed is ever shown to anyone. */
ALWAYS_INLINE uint64_t derive(uint64_t inner, uint64_t outer, uint64_t serial)
{
    const uint64_t odd = UINT64_C(0xd6e8feb86659fd93);
    uint64_t bits = inner + serial;
    bits = (bits ^ bits >> 32) * odd;
    bits = (bits ^ bits >> 32) * odd;
    return bits ^ bits >> 32 ^ outer;
}

static uint64_t next_secret(enum secret secret)
{
    return derive(secret_word(secret), secret_word(secret + 1U), next_serial());
}

uint64_t hti_fresh_secret(void)
{
    uint8_t key[16];
    store64(key, secret_word(SECRET_SIPHASH) + next_serial());
    store64(key + 8, secret_word(SECRET_SIPHASH + 1));
    return hti_siphash13(NULL, 0, key);
}

static NEVER_INLINE void seed_any(struct config *config, const uint8_t *seed)
{
    config->secret = seed != NULL ? hti_siphash13(NULL, 0, seed) : next_secret(SECRET_FIRST);
    if (config_has(config, HAS_LAST_SECRET))
        store64(config_last_secret(config),
                seed != NULL ? hti_siphash13("last", 4, seed) : next_secret(SECRET_LAST));
    if (!config_has(config, HAS_HASH))
        return;
    struct callbacks *const callbacks = unconst(config_callbacks(config));
    if (seed != NULL) {
        memcpy(callbacks->seed, seed, sizeof callbacks->seed);
        return;
    }
    /* A callback may leak its seed, which must then tell nothing about another map's. */
    store64(callbacks->seed, hti_fresh_secret());
    store64(callbacks->seed + 8, hti_fresh_secret());
}

void hti_config_seed(struct config *config, const uint8_t *seed)
{
    const uint64_t inner = word_if_drawn(SECRET_FIRST), outer = word_if_drawn(SECRET_FIRST + 1);
    /* A config with a seed has its last secret. */
    if (config_has(config, HAS_HASH | HAS_LAST_SECRET) || unlikely(inner == 0 || outer == 0))
        seed_any(config, seed);
    else
        config->secret = derive(inner, outer, next_serial());
}
