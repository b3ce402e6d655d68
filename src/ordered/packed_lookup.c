/* Finding and seeking in a packed map. */
#include "ordered/packed_search.h"

/* ---- Finding ---- */

const uint8_t *hti_packed_find(const htrie_ordered *map, const void *key, size_t len)
{
    const struct layout *const layout = tree_layout(map);
    if (!may_hold(map, key, len))
        return NULL;
    if (map->has_pairs)
        return find_as(map, &pair_layout, key, 8);
    return len == 8   ? find_as(map, layout, key, 8)
           : len == 4 ? find_as(map, layout, key, 4)
                      : find_as(map, layout, key, len);
}

ALWAYS_INLINE struct cursor cursor_as(const htrie_ordered *map, const struct layout *layout,
                                      const uint8_t *key, size_t size)
{
    const struct landing at = descend(map, key);
    if (lands_in_table(at)) {
        struct inner *const table = landing_table(map, at);
        const bool found = table_marks_key(layout, table, key, size);
        return (struct cursor){found ? at.link : 0, key[size - 1], &table->node};
    }
    struct node *const leaf = landing_leaf(map, layout, at);
    const uint8_t *const floor = landing_floor(layout, at, leaf, key, size);
    return (struct cursor){has_key(layout, floor, key, size) ? at.link : 0,
                           packed_leaf_index(layout, leaf, floor), leaf};
}

struct cursor hti_packed_cursor_of(const htrie_ordered *map, struct key key)
{
    if (map->root == 0)
        return (struct cursor){0};
    return map->has_pairs ? cursor_as(map, &pair_layout, key.bytes, 8)
                          : cursor_as(map, tree_layout(map), key.bytes, key.len);
}

/* ---- Seeking ---- */

ALWAYS_INLINE size_t lower_bound_as(const struct layout *layout, const struct node *leaf,
                                    const uint8_t *key, size_t size)
{
    const uint8_t *const floor = packed_leaf_floor(layout, leaf, true, key_words(key, size), size);
    return (size_t)packed_leaf_index(layout, leaf, floor) + is_before(layout, floor, key, size);
}

size_t hti_packed_lower_bound(const htrie_ordered *map, const struct node *leaf, struct key key,
                              bool *exact)
{
    const struct layout *const layout = tree_layout(map);
    const size_t size = layout->key_size;
    *exact = false;
    if (leaf->count == 0)
        return 0;
    /* A shorter key sorts just before itself with zeros added, and a longer just after its start.
     */
    uint8_t fitted[MAX_ORDERED_PACKED_KEY] = {0};
    packed_key_copy(fitted, key.bytes, min_size(key.len, size));
    const size_t index = map->has_pairs ? lower_bound_as(&pair_layout, leaf, fitted, 8)
                                        : lower_bound_as(layout, leaf, fitted, size);
    const bool same = index < leaf->count &&
                      has_key(layout, packed_leaf_entry(layout, leaf, index), fitted, size);
    *exact = same && key.len == size;
    return index + (same && key.len > size);
}

ALWAYS_INLINE const uint8_t *seek_in_table(const struct layout *layout, const struct inner *table,
                                           const uint8_t *key, size_t size, htrie_seek_mode mode)
{
    uint32_t byte = key[size - 1];
    if (likely(!seek_is_strict(mode) && table_has_key(layout, table, key, size)))
        return packed_table_entry(layout, table, byte);
    if (!table_has_prefix_of(layout, table, key, size))
        return NULL;
    byte = seeks_forward(mode) ? table_scan(table, byte + 1, true)
                               : table_scan_back(table, byte - 1, true);
    return byte < BYTE_VALUES ? packed_table_entry(layout, table, byte) : NULL;
}

/* The answer, if it lies in the node where the key lands; or NULL. */
ALWAYS_INLINE const uint8_t *seek_as(const htrie_ordered *map, const struct layout *layout,
                                     const uint8_t *key, size_t size, htrie_seek_mode mode)
{
    const struct landing at = descend(map, key);
    if (lands_in_table(at))
        return seek_in_table(layout, landing_table(map, at), key, size, mode);
    const struct node *const leaf = landing_leaf(map, layout, at);
    const uint8_t *const floor = landing_floor(layout, at, leaf, key, size);
    const struct key_words its = key_words(floor + layout->key_at, size);
    const struct key_words words = key_words(key, size);
    const bool before = mode == HTRIE_SEEK_GT || mode == HTRIE_SEEK_LE ? !words_less(words, its)
                                                                       : words_less(its, words);
    const uint8_t *const first = packed_leaf_entry(layout, leaf, 0);
    const size_t offset =
        (size_t)(floor - first) + ((size_t)before - !seeks_forward(mode)) * layout->size;
    if (unlikely(offset >= (size_t)leaf->count * layout->size ||
                 !shares(floor + layout->key_at, key, size, at.from)))
        return NULL;
    return first + offset;
}

/* `found` is what seek_as gave, or NULL. */
ALWAYS_INLINE bool finish_seek(const htrie_ordered *map, const uint8_t *found, struct key key,
                               htrie_seek_mode mode, htrie_entry *entry)
{
    const struct layout *const layout = tree_layout(map);
    if (unlikely(found == NULL))
        return hti_tree_seek_entry(map, key.bytes, key.len, mode, entry);
    if (likely(entry != NULL))
        *entry = (htrie_entry){found + layout->key_at, key.len, packed_value(layout, found)};
    return true;
}

static NEVER_INLINE bool seek_other(const htrie_ordered *map, const void *key, size_t len,
                                    htrie_seek_mode mode, htrie_entry *entry)
{
    const struct layout *const layout = tree_layout(map);
    const uint8_t *const found = !may_hold(map, key, len) ? NULL
                                 : len == 8               ? seek_as(map, layout, key, 8, mode)
                                 : len == 4               ? seek_as(map, layout, key, 4, mode)
                                                          : seek_as(map, layout, key, len, mode);
    return finish_seek(map, found, (struct key){key, len}, mode, entry);
}

bool hti_packed_seek(const htrie_ordered *map, const void *key, size_t len, htrie_seek_mode mode,
                     htrie_entry *entry)
{
    if (!may_hold_pair(map, key, len))
        return seek_other(map, key, len, mode, entry);
    return finish_seek(map, seek_as(map, &pair_layout, key, 8, mode), (struct key){key, 8}, mode,
                       entry);
}
