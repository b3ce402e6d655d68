/* A secret seed for each map, from one secret for the process: no system call after the first. */
#include <stdatomic.h>

#include "base/system.h"
#include "entry/hash.h"
#include "siphash.h"

/* The first two words key the cheap derivation, and the other two SipHash. */
enum { SECRET_WORDS = 4 };

/* Each word goes from zero to its final value once, and stands alone: relaxed order is enough. */
static _Atomic uint64_t process_secret[SECRET_WORDS];
static atomic_size_t serials;

static NEVER_INLINE uint64_t draw_secret(size_t word)
{
    uint64_t fresh[SECRET_WORDS];
    hti_system_entropy(fresh, SECRET_WORDS);
    for (size_t i = 0; i < SECRET_WORDS; i++) {
        uint64_t unset = 0;
        atomic_compare_exchange_strong(&process_secret[i], &unset, fresh[i] | 1);
    }
    return process_secret[word];
}

static uint64_t secret_word(size_t word)
{
    const uint64_t value = atomic_load_explicit(&process_secret[word], memory_order_relaxed);
    return likely(value != 0) ? value : draw_secret(word);
}

static uint64_t next_serial(void)
{
    return atomic_fetch_add_explicit(&serials, 1, memory_order_relaxed);
}

static void serial_key(uint8_t key[16], uint64_t serial)
{
    store64(key, secret_word(2) + serial);
    store64(key + 8, secret_word(3));
}

uint64_t hti_fresh_secret(void)
{
    uint8_t key[16];
    serial_key(key, next_serial());
    return hti_siphash13(NULL, 0, key);
}

void hti_hasher_seed(struct hasher *hasher, const uint8_t *seed)
{
    if (seed != NULL) {
        memcpy(hasher->seed, seed, sizeof hasher->seed);
        hasher_set_secret(hasher, hti_siphash13(NULL, 0, seed));
        return;
    }
    const uint64_t serial = next_serial();
    hasher_set_secret(hasher, hash_mix(secret_word(0) + serial) ^ secret_word(1));
    if (hasher->hash == NULL) {
        /* Only SipHash will ever see this seed, so it can do without a costly derivation. */
        serial_key(hasher->seed, serial);
        return;
    }
    /* A callback may leak its seed, which must then tell nothing about another map's. */
    store64(hasher->seed, hti_fresh_secret());
    store64(hasher->seed + 8, hti_fresh_secret());
}
