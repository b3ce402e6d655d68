/* The digest of an entry that is in a map already. */
#ifndef HTRIE_MAP_DIGEST_H
#define HTRIE_MAP_DIGEST_H

#include "map/trie.h"

ALWAYS_INLINE uint32_t integer_digest(const struct config *config, const uint8_t *entry, size_t len)
{
    const struct key key = {entry + config->layout.key_at, len};
    return hash_digest(htrie_hash_integer_(config->secret, key_integer(key)));
}

/* It may call the hash callback of a packed map, which must then be under the re-entrancy guard. */
uint32_t hti_digest_by_key(const htrie *map, enum generation generation, const uint8_t *entry);

/* Where the digests of a map's entries come from. */
enum source { FROM_ENTRY, FROM_U32, FROM_U64, FROM_KEY };

ALWAYS_INLINE enum source source_of(const htrie *map, enum generation generation)
{
    if (generation == GENERATION_FIRST && map->when_flat >= FOR_STABLE_U32)
        return map->when_flat >= FOR_STABLE_U64 ? FROM_U64 : FROM_U32;
    return stores_digests(GENERIC_POLICY, &map->store.config) ? FROM_ENTRY : FROM_KEY;
}

ALWAYS_INLINE uint32_t digest_from(enum source source, const htrie *map, enum generation generation,
                                   const uint8_t *entry)
{
    const struct config *const config = &map->store.config;
    return source == FROM_ENTRY ? entry_word(&config->layout, entry)
           : source == FROM_U64 ? integer_digest(config, entry, sizeof(uint64_t))
           : source == FROM_U32 ? integer_digest(config, entry, sizeof(uint32_t))
                                : hti_digest_by_key(map, generation, entry);
}

ALWAYS_INLINE uint32_t entry_digest(const htrie *map, enum generation generation,
                                    const uint8_t *entry)
{
    return digest_from(source_of(map, generation), map, generation, entry);
}

#endif
