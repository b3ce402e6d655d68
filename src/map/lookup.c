/*
 * get, find and find_entry.
 *
 * A lookup in a large map waits for cache misses, and the processor overlaps as many lookups as
 * fit its window: each instruction counts. So the common cases are straight-line code, and leave
 * by a tail call for anything else, which spares them from saving registers.
 */
#include "map/map.h"

const uint8_t *hti_map_find(const htrie *map, const void *key, size_t len)
{
    if (map == NULL || check_key(&map->store.config.layout, key, len) != HTRIE_OK)
        return NULL;
    return hti_index_find(map, key, len, hti_hash(&map->store.config, GENERATION_FIRST, key, len));
}

/* With a layout of its own, so that the value's form is loaded only now, and takes no register. */
ALWAYS_INLINE void *value_as(struct shape shape, const htrie *map, const uint8_t *entry)
{
    compiler_barrier();
    const struct layout layout = index_layout(map, shape);
    return entry_value(&layout, entry);
}

/* ---- get ---- */

ALWAYS_INLINE void *value_or_null(const htrie *map, const uint8_t *entry)
{
    return entry != NULL ? entry_value(&map->store.config.layout, entry) : NULL;
}

static NEVER_INLINE void *get_any(const htrie *map, const void *key, size_t len)
{
    return value_or_null(map, hti_map_find(map, key, len));
}

static NEVER_INLINE void *get_boxed(const htrie *map, uint64_t number, size_t len)
{
    const union word key = word_bytes(number, len);
    return htrie_get(map, &key, len);
}

static NEVER_INLINE void *get_further(const htrie *map, const void *key, size_t len, uint64_t hash)
{
    return value_or_null(map, hti_index_find(map, key, len, hash));
}

static NEVER_INLINE void *get_word_further(const htrie *map, uint64_t number, uint64_t hash)
{
    return value_or_null(map, hti_index_find_word(map, number, hash));
}

ALWAYS_INLINE void *get_as(struct shape shape, const htrie *map, const void *key, size_t len)
{
    const uint64_t hash = index_hash(map, shape, key, len, TO_READ);
    const struct layout layout = index_layout(map, shape);
    const struct probe probe =
        index_probe(map, shape, &layout, (struct key){key, len}, hash, TO_READ);
    if (unlikely(probe.verdict == VERDICT_UNSURE))
        return shape_is_word(shape) ? get_word_further(map, word_number(key, len), hash)
                                    : get_further(map, key, len, hash);
    return probe.verdict == VERDICT_PRESENT ? value_as(shape, map, probe.spot.entry) : NULL;
}
DEFINE_VERB(void *, get, const htrie *, (), ())

void *htrie_get(const htrie *map, const void *key, size_t len)
{
    return get_routed(likely(key != NULL) ? read_route(map) : ROUTE_NONE, map, key, len);
}

void *htrie_get_str(const htrie *map, const char *key)
{
    return htrie_get(map, key, string_length(key));
}

void *htrie_get_u32(const htrie *map, uint32_t key)
{
    return get_u32(read_route(map), map, key);
}

void *htrie_get_u64(const htrie *map, uint64_t key)
{
    return get_u64(read_route(map), map, key);
}

/* ---- find ---- */

static NEVER_INLINE bool find_any(const htrie *map, const void *key, size_t len, void **value)
{
    const uint8_t *const entry = hti_map_find(map, key, len);
    return entry != NULL ? entry_found(&map->store.config.layout, entry, value)
                         : nothing_found(value);
}

static NEVER_INLINE bool find_boxed(const htrie *map, uint64_t number, size_t len, void **value)
{
    const union word key = word_bytes(number, len);
    return htrie_find(map, &key, len, value);
}

static NEVER_INLINE bool find_further(const htrie *map, const void *key, size_t len, void **value,
                                      uint64_t hash)
{
    return entry_found(&map->store.config.layout, hti_index_find(map, key, len, hash), value);
}

static NEVER_INLINE bool find_word_further(const htrie *map, uint64_t number, void **value,
                                           uint64_t hash)
{
    return entry_found(&map->store.config.layout, hti_index_find_word(map, number, hash), value);
}

ALWAYS_INLINE bool find_as(struct shape shape, const htrie *map, const void *key, size_t len,
                           void **value)
{
    const uint64_t hash = index_hash(map, shape, key, len, TO_READ);
    const struct layout layout = index_layout(map, shape);
    const struct probe probe =
        index_probe(map, shape, &layout, (struct key){key, len}, hash, TO_READ);
    if (unlikely(probe.verdict == VERDICT_UNSURE))
        return shape_is_word(shape) ? find_word_further(map, word_number(key, len), value, hash)
                                    : find_further(map, key, len, value, hash);
    if (probe.verdict == VERDICT_ABSENT)
        return nothing_found(value);
    if (value != NULL)
        *value = value_as(shape, map, probe.spot.entry);
    return true;
}
DEFINE_VERB(bool, find, const htrie *, (, void **value), (, value))

bool htrie_find(const htrie *map, const void *key, size_t len, void **value)
{
    return find_routed(likely(key != NULL) ? read_route(map) : ROUTE_NONE, map, key, len, value);
}

bool htrie_find_str(const htrie *map, const char *key, void **value)
{
    return htrie_find(map, key, string_length(key), value);
}

bool htrie_find_u32(const htrie *map, uint32_t key, void **value)
{
    return find_u32(read_route(map), map, key, value);
}

bool htrie_find_u64(const htrie *map, uint64_t key, void **value)
{
    return find_u64(read_route(map), map, key, value);
}

/* ---- The stored key ---- */

bool htrie_find_entry(const htrie *map, const void *key, size_t len, htrie_entry *entry)
{
    return entry_describe(map_layout(map), hti_map_find(map, key, len), entry);
}

const void *htrie_key_of(const htrie *map, const void *slot, size_t *len)
{
    return hti_key_of(map_layout(map), slot, len);
}
