/*
 * What get_many and upsert_many share. Each step of a search is done for a whole batch before the
 * next, and prefetches what the next will need, so that the batch waits for memory once a step.
 */
#ifndef HTRIE_MAP_BATCH_H
#define HTRIE_MAP_BATCH_H

#include "entry/batch.h"
#include "map/operations.h"

static const struct policy plain_strings = {.key_form = KEY_PREFIXED, .may_have = IS_IN_ORDER};

/* The caller's keys: pointers to them, or else one array of them. */
struct keys {
    const void *const *pointers;
    const size_t *lens; /* NULL: each has `size` bytes */
    const uint8_t *array;
    size_t size;
};

ALWAYS_INLINE struct key key_at(const struct keys *keys, size_t i)
{
    if (keys->pointers == NULL)
        return (struct key){keys->array + i * keys->size, keys->size};
    return (struct key){keys->pointers[i], keys->lens != NULL ? keys->lens[i] : keys->size};
}

/* An array for each field, since those take the fewest instructions to index. */
struct batch {
    size_t count;
    const uint8_t *bytes[LOOKUP_BATCH];
    size_t lens[LOOKUP_BATCH];
    uint64_t hashes[LOOKUP_BATCH];
    uint8_t *likeliest[LOOKUP_BATCH]; /* the first entry with the key's tag, or NULL */
};

ALWAYS_INLINE struct key batch_take(struct batch *batch, size_t i, struct key key)
{
    batch->bytes[i] = key.bytes;
    batch->lens[i] = key.len;
    return key;
}

/* Takes the next keys, and returns the specialisation that suits them all. */
ALWAYS_INLINE enum specialisation batch_fill(struct batch *restrict batch, const htrie *map,
                                             const struct keys *keys, size_t from, size_t n)
{
    const size_t key_size = map->store.config.layout.key_size;
    const size_t spread = key_size != 0 ? 0 : HTRIE_MAX_KEY_LEN;
    const size_t count = batch->count = min_size(n - from, LOOKUP_BATCH);
    const struct keys given = *keys;
    size_t plain = 0;
    /* Three loops, so that none has to ask how the keys are given. */
    if (given.lens != NULL) {
        for (; plain < count; plain++) {
            const struct key key = batch_take(
                batch, plain, (struct key){given.pointers[from + plain], given.lens[from + plain]});
            if (unlikely(key.bytes == NULL) || unlikely(key.len - key_size > spread))
                break;
        }
    } else if (given.size - key_size <= spread && given.pointers == NULL) {
        for (; plain < count; plain++)
            batch_take(batch, plain, key_at(&given, from + plain));
    } else if (given.size - key_size <= spread) {
        while (plain < count &&
               likely(batch_take(batch, plain, key_at(&given, from + plain)).bytes != NULL))
            plain++;
    }
    for (size_t i = plain; i < count; i++)
        batch_take(batch, i, key_at(&given, from + i));
    return plain == count ? map->specialisation : FOR_ANY_KEY;
}

ALWAYS_INLINE struct key batch_key(struct policy policy, const struct batch *batch, size_t i)
{
    return policy_key(policy, batch->bytes[i], batch->lens[i]);
}

/* An integer's is quicker to work out again than to keep. */
ALWAYS_INLINE uint64_t batch_hash(struct policy policy, const htrie *map, const struct batch *batch,
                                  size_t i)
{
    return policy.key_size != 0 ? map_hash(policy, map, batch_key(policy, batch, i))
                                : batch->hashes[i];
}

/* Only the generic policy meets a bad key. */
ALWAYS_INLINE bool key_is_valid(struct policy policy, const htrie *map, struct key key)
{
    return !policy_is_generic(policy) ||
           check_key(&map->store.config.layout, key.bytes, key.len) == HTRIE_OK;
}

/* The groups that are on their way into the cache, and the tag that is sought in each. */
struct groups {
    const uint8_t *tags[LOOKUP_BATCH];
    uint8_t *items[LOOKUP_BATCH];
    uint32_t patterns[LOOKUP_BATCH];
};

ALWAYS_INLINE void fetch_group(struct policy policy, const htrie *map, struct groups *groups,
                               size_t i, htrie_probe_ probe)
{
    groups->tags[i] = htrie_probe_tags_(&probe);
    groups->items[i] = htrie_item_(probe.leaf, probe.mask, probe.group, item_size(policy, map));
    groups->patterns[i] = htrie_tag_pattern_(probe.tag_byte);
    prefetch(groups->tags[i]);
    if (!policy_has(policy, &map->store.config, IS_PACKED))
        prefetch(groups->items[i]);
}

/* For the first of a group's matches. */
ALWAYS_INLINE uint8_t *fetch_entry(struct policy policy, const htrie *map, uint8_t *items,
                                   size_t matches, size_t len)
{
    uint8_t *const entry =
        item_entry(policy, map, items + htrie_lowest_bit_(matches) * item_size(policy, map));
    const uintptr_t key = (uintptr_t)entry + map->store.config.layout.key_at;
    prefetch(entry);
    htrie_prefetch_(policy_key_form(policy, &map->store.config) == KEY_PREFIXED ? key + len : key);
    return entry;
}

/* Sets the hashes and the likeliest entries. Returns a bit for each key that is surely absent. */
ALWAYS_INLINE uint32_t batch_fetch(struct policy policy, const htrie *map,
                                   struct batch *restrict batch)
{
    const struct config *const config = &map->store.config;
    const size_t count = batch->count;
    struct groups groups;
    /* A callback may change the map, so then every hash comes before the first look at it. */
    for (size_t i = 0; policy_is_generic(policy) && i < count; i++) {
        const bool valid = key_is_valid(policy, map, batch_key(policy, batch, i));
        batch->hashes[i] = valid ? policy_hash(policy, config, batch_key(policy, batch, i)) : 0;
        batch->likeliest[i] = NULL;
    }
    if (policy_is_generic(policy) && !trie_is_flat(map))
        return 0;
    for (size_t i = 0; i < count; i++) {
        if (!policy_is_generic(policy) && policy.key_size == 0)
            batch->hashes[i] = policy_hash(policy, config, batch_key(policy, batch, i));
        fetch_group(policy, map, &groups, i, flat_probe(map, batch_hash(policy, map, batch, i)));
    }

    /* One key in thirty is a stray. Fetched one by one, those would take most of the time. */
    uint32_t absent = 0, strays = 0;
    for (size_t i = 0; i < count; i++) {
        const size_t len = batch_key(policy, batch, i).len;
        const size_t matches = htrie_match_(groups.tags[i], groups.patterns[i]),
                     others = matches & (matches - 1);
        if (likely(matches != 0)) {
            batch->likeliest[i] = fetch_entry(policy, map, groups.items[i], matches, len);
            if (unlikely(others != 0))
                fetch_entry(policy, map, groups.items[i], others, len);
            continue;
        }
        htrie_probe_ probe = flat_probe(map, batch_hash(policy, map, batch, i));
        batch->likeliest[i] = NULL;
        if (htrie_probe_next_(&probe)) {
            fetch_group(policy, map, &groups, i, probe);
            strays |= UINT32_C(1) << i;
        } else {
            absent |= UINT32_C(1) << i;
        }
    }
    for (; strays != 0; strays &= strays - 1) {
        const size_t i = lowest_bit32(strays),
                     matches = htrie_match_(groups.tags[i], groups.patterns[i]);
        if (matches != 0)
            batch->likeliest[i] =
                fetch_entry(policy, map, groups.items[i], matches, batch->lens[i]);
    }
    for (size_t i = 0; policy_key_form(policy, config) == KEY_BORROWED && i < count; i++)
        if (batch->likeliest[i] != NULL)
            prefetch(entry_key(&config->layout, batch->likeliest[i]).bytes);
    return absent;
}

_Static_assert(LOOKUP_BATCH <= 32, "a word has a bit for each key");

#endif
