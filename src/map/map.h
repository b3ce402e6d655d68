/* What the files of htrie share beyond the trie itself. */
#ifndef HTRIE_MAP_MAP_H
#define HTRIE_MAP_MAP_H

#include "map/probe.h"

/* ---- map.c ---- */

/* For a map whose config is set and arranged. */
void hti_map_init(htrie *map);

/* NULL for no map. */
static inline const struct layout *map_layout(const htrie *map)
{
    return map != NULL ? &map->store.config.layout : NULL;
}

static inline htrie_status map_check_change(const htrie *map)
{
    return store_check_any_change(map != NULL ? &map->store : NULL);
}

/* ---- bytes.c ---- */

/* The entry, or NULL. It writes nothing, unless a callback changes the map. */
const uint8_t *hti_map_look_up(const htrie *map, const void *key, size_t len);

/* ---- generic.c: the operations for any map, and for any arguments at all ---- */

const uint8_t *hti_map_look_up_any(const htrie *map, const void *key, size_t len);
void *hti_map_get(const htrie *map, const void *key, size_t len);
bool hti_map_find(const htrie *map, const void *key, size_t len, void **value);

/* A new entry has no value yet. The key may lie in the map. */
struct upserted hti_map_find_or_insert(htrie *map, const void *key, size_t len);

htrie_status hti_map_put(htrie *map, const void *key, size_t len, const void *value, bool replace);
void *hti_map_upsert(htrie *map, const void *key, size_t len, htrie_status *status);
htrie_status hti_map_remove(htrie *map, const void *key, size_t len, struct removal removal);

/* For a checked key that is absent, and whose leaf in a flat trie is full. */
htrie_status hti_map_grow_and_put(htrie *map, const void *key, size_t len, const void *value,
                                  bool replace);

/* The ends of set or add and of upsert, for a key that has an entry. */
void *hti_map_upsert_existing(const htrie *map, struct key key, htrie_status *status,
                              uint8_t *entry);
htrie_status hti_map_put_existing(htrie *map, const void *key, size_t len, const void *value,
                                  bool replace, uint8_t *entry);

/* The same for an integer of `len` bytes, which no specialisation has taken. */
void *hti_map_get_integer(const htrie *map, uint64_t key, size_t len);
bool hti_map_find_integer(const htrie *map, uint64_t key, void **value, size_t len);
htrie_status hti_map_put_integer(htrie *map, uint64_t key, const void *value, bool replace,
                                 size_t len);
void *hti_map_upsert_integer(htrie *map, uint64_t key, htrie_status *status, size_t len);
htrie_status hti_map_remove_integer(htrie *map, uint64_t key, struct removal removal, size_t len);

/* ---- generic.c: their steps, for a checked key and its hash of the first generation ---- */

uint64_t hti_trie_hash(const htrie *map, struct key key);

/* The whole search, in any trie. Unless callbacks are under the re-entrancy guard, it gives up if
 * one of them changes the map. */
struct position hti_trie_find(const htrie *map, struct key key, uint64_t hash);

/* The ends of the operations whose guess has given up. */
const uint8_t *hti_map_look_further(const htrie *map, struct key key, uint64_t hash);
void *hti_map_get_further(const htrie *map, struct key key, uint64_t hash);
bool hti_map_find_further(const htrie *map, struct key key, uint64_t hash, void **value);
htrie_status hti_map_remove_further(htrie *map, struct key key, uint64_t hash,
                                    struct removal removal);

/* Each adds a key, with no value yet, and makes room if there is none: at the end of a search, when
 * a guess has found it absent, and when it may not be. Callbacks must be under the guard. */
struct upserted hti_trie_grow_and_insert(htrie *map, struct key key, uint64_t hash,
                                         struct position *at);
struct upserted hti_trie_add(htrie *map, struct key key, uint64_t hash);
struct upserted hti_trie_search_or_add(htrie *map, struct key key, uint64_t hash);

/* ---- strings.c: for a map that copies its keys and may be changed, and a checked key ---- */

void *hti_strings_get(const htrie *map, const void *key, size_t len);
bool hti_strings_find(const htrie *map, const void *key, size_t len, void **value);
htrie_status hti_strings_put(htrie *map, const void *key, size_t len, const void *value,
                             bool replace);
void *hti_strings_upsert(htrie *map, const void *key, size_t len, htrie_status *status);
htrie_status hti_strings_remove(htrie *map, const void *key, size_t len, struct removal removal);

/* As hti_trie_add. */
struct upserted hti_strings_add(htrie *map, struct key key, uint64_t hash);

/* ---- locate.c: finding an entry that is known already ---- */

/* It works even if a borrowed key has been changed. The position has no entry if this one is not
 * the map's. */
struct position hti_trie_locate(const htrie *map, const uint8_t *entry);

/* The same, and quicker, for an entry of the map whose reference is known too. */
struct position hti_trie_locate_cell(const htrie *map, struct cell cell);

/* Starts to fetch what that will read. */
void hti_trie_prefetch_cell(const htrie *map, const uint8_t *entry);

/* Removes the entry of such a position, or returns HTRIE_NOT_FOUND. */
ALWAYS_INLINE htrie_status map_erase_located(htrie *map, struct position at, struct removal removal)
{
    return trie_erase(GENERIC_POLICY, map, &at, 0, removal);
}

/* ---- bulk.c ---- */

/* Fills a new map with copies of another's entries. */
htrie_status hti_map_fill(htrie *to, const htrie *from, htrie_copy_fn copy, void *ctx);

#endif
