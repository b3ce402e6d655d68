/*
 * libhtrie: how typed maps call a hash trie. Nothing here is for programs to use.
 *
 * Each htrie_packed_ function does what the exported one of its name does. It settles the common
 * cases through the map's view, with sizes that the compiler knows, and calls the library for the
 * rest: a closed view, a leaf that is full, or one that gets sparse.
 */
#ifndef HTRIE_PRIVATE_PACKED_H
#define HTRIE_PRIVATE_PACKED_H

#include <htrie.h>
#include <htrie/private/view.h>

/* The most that a packed key and its value take. */
#define HTRIE_PACKED_BYTES_ 64

/* ---- Calls that keep a key of 4 or 8 bytes in a register. `key` has room for 8. ---- */

HTRIE_INLINE_ void *htrie_call_get_(const htrie *map, const void *key, size_t len)
{
    return len == 4   ? htrie_get_u32(map, htrie_load32_(key))
           : len == 8 ? htrie_get_u64(map, htrie_load64_(key))
                      : htrie_get(map, key, len);
}

HTRIE_INLINE_ htrie_status htrie_call_set_(htrie *map, const void *key, size_t len,
                                           const void *value)
{
    return len == 4   ? htrie_set_u32(map, htrie_load32_(key), value)
           : len == 8 ? htrie_set_u64(map, htrie_load64_(key), value)
                      : htrie_set(map, key, len, value);
}

HTRIE_INLINE_ htrie_status htrie_call_add_(htrie *map, const void *key, size_t len,
                                           const void *value)
{
    return len == 4   ? htrie_add_u32(map, htrie_load32_(key), value)
           : len == 8 ? htrie_add_u64(map, htrie_load64_(key), value)
                      : htrie_add(map, key, len, value);
}

HTRIE_INLINE_ void *htrie_call_upsert_(htrie *map, const void *key, size_t len,
                                       htrie_status *status)
{
    return len == 4   ? htrie_upsert_u32(map, htrie_load32_(key), status)
           : len == 8 ? htrie_upsert_u64(map, htrie_load64_(key), status)
                      : htrie_upsert(map, key, len, status);
}

HTRIE_INLINE_ htrie_status htrie_call_remove_(htrie *map, const void *key, size_t len)
{
    return len == 4   ? htrie_remove_u32(map, htrie_load32_(key))
           : len == 8 ? htrie_remove_u64(map, htrie_load64_(key))
                      : htrie_remove(map, key, len);
}

HTRIE_INLINE_ htrie_status htrie_call_take_(htrie *map, const void *key, size_t len, void *slot)
{
    return len == 4   ? htrie_take_u32(map, htrie_load32_(key), slot)
           : len == 8 ? htrie_take_u64(map, htrie_load64_(key), slot)
                      : htrie_take(map, key, len, slot);
}

/* ---- The view ---- */

HTRIE_ALWAYS_INLINE_ const htrie_view_ *htrie_view_of_(const htrie *map)
{
    return HTRIE_CAST_(const htrie_view_ *, HTRIE_CAST_(const void *, map));
}

HTRIE_ALWAYS_INLINE_ htrie_view_ *htrie_mutable_view_of_(htrie *map)
{
    return HTRIE_CAST_(htrie_view_ *, HTRIE_CAST_(void *, map));
}

#if defined(__GNUC__) && !defined(HTRIE_NO_INLINE)

/* Earlier releases have no view. Naming a function of 1.2 keeps the loader from using one. */
HTRIE_ALWAYS_INLINE_ bool htrie_not_by_view_(void)
{
    __typeof__(htrie_get_many_u64) *volatile const since_1_2 = htrie_get_many_u64;
    (void)since_1_2;
    return false;
}

HTRIE_ALWAYS_INLINE_ bool htrie_may_read_(const htrie *map)
{
    if (HTRIE_LIKELY_(map != HTRIE_NULL_) && HTRIE_LIKELY_(htrie_view_of_(map)->shift != 0))
        return true;
    return htrie_not_by_view_();
}

/* One comparison says that the view is open and the guard is down. */
HTRIE_ALWAYS_INLINE_ bool htrie_may_write_(const htrie *map)
{
    if (HTRIE_LIKELY_(map != HTRIE_NULL_) &&
        HTRIE_LIKELY_(htrie_view_of_(map)->shift > htrie_view_of_(map)->guard))
        return true;
    return htrie_not_by_view_();
}

#else

HTRIE_INLINE_ bool htrie_may_read_(const htrie *map)
{
    (void)map;
    return false;
}

HTRIE_INLINE_ bool htrie_may_write_(const htrie *map)
{
    return htrie_may_read_(map);
}

#endif

/* ---- Searching ---- */

/* A key, and the size of the map's values: 0 in a set. */
typedef struct htrie_sought_ {
    const void *key;
    size_t len;
    size_t value_size;
} htrie_sought_;

/* With no call of memcmp, which would make the caller save its registers. */
HTRIE_ALWAYS_INLINE_ bool htrie_same_key_(const uint8_t *a, const uint8_t *b, size_t len)
{
    if (len < 4)
        return a[0] == b[0] && a[len / 2] == b[len / 2] && a[len - 1] == b[len - 1];
    if (len < 8)
        return htrie_load32_(a) == htrie_load32_(b) &&
               htrie_load32_(a + len - 4) == htrie_load32_(b + len - 4);
    for (size_t at = 0; at + 8 < len; at += 8)
        if (htrie_load64_(a + at) != htrie_load64_(b + at))
            return false;
    return htrie_load64_(a + len - 8) == htrie_load64_(b + len - 8);
}

HTRIE_ALWAYS_INLINE_ htrie_probe_ htrie_packed_home_(const htrie *map, const void *key, size_t len)
{
    const htrie_view_ *const view = htrie_view_of_(map);
    const uint8_t *const bytes = HTRIE_CAST_(const uint8_t *, key);
    const uint64_t hash = len == 4    ? htrie_hash_integer_(view->secret, htrie_load32_(key))
                          : len == 8  ? htrie_hash_integer_(view->secret, htrie_load64_(key))
                          : len <= 16 ? htrie_hash_short_(view->secret, bytes, len)
                                      : htrie_hash_medium_(view->secret, bytes, len);
    return htrie_view_probe_(view, view->shift, hash);
}

/* Left to itself, gcc copies the index and shifts it, where one addition would do. */
HTRIE_ALWAYS_INLINE_ uint8_t *htrie_packed_entry_(uint8_t *items, size_t index, size_t size)
{
    size_t twice = 2 * index;
    HTRIE_FORGET_(twice);
    return items + (size == 16 ? twice * 8 : index * size);
}

/* Tries these matches of the probe's group. Returns the key's entry and sets `*index`, or NULL. */
HTRIE_ALWAYS_INLINE_ uint8_t *htrie_packed_find_(const htrie_probe_ *probe, size_t matches,
                                                 htrie_sought_ sought, size_t *index)
{
    const size_t size = htrie_entry_size_(sought.len, sought.value_size);
    if (matches == 0)
        return HTRIE_NULL_;
    /* Where hits are the rule, the branch predictor gets here before the tags do. */
    uint8_t *const items = htrie_item_(probe->leaf, probe->mask, probe->group, size);
    htrie_prefetch_items_(items, size);
    do {
        *index = htrie_lowest_bit_(matches);
        uint8_t *const entry = htrie_packed_entry_(items, *index, size);
        HTRIE_ASSUME_(entry != HTRIE_NULL_);
        if (HTRIE_LIKELY_(htrie_same_key_(entry + htrie_key_at_(sought.len, sought.value_size),
                                          HTRIE_CAST_(const uint8_t *, sought.key), sought.len)))
            return entry;
    } while ((matches &= matches - 1) != 0);
    return HTRIE_NULL_;
}

/* The same for the groups after the home group, and sets `*slot`. It hashes the key again, which
 * spares the common cases from keeping what only this needs. */
HTRIE_ALWAYS_INLINE_ uint8_t *htrie_packed_find_further_(const htrie *map, htrie_sought_ sought,
                                                         htrie_probe_ *home, size_t *slot)
{
    HTRIE_FORGET_(map);
    *home = htrie_packed_home_(map, sought.key, sought.len);
    for (htrie_probe_ probe = *home; htrie_probe_next_(&probe);) {
        uint8_t *const entry =
            htrie_packed_find_(&probe, htrie_probe_matches_(&probe), sought, slot);
        if (entry != HTRIE_NULL_) {
            *slot += probe.group;
            return entry;
        }
    }
    return HTRIE_NULL_;
}

/* Finds a key, or inserts it with no value yet. NULL leaves it to the library. */
HTRIE_ALWAYS_INLINE_ uint8_t *htrie_packed_find_or_insert_(htrie *map, const void *key, size_t len,
                                                           size_t value_size, bool *found)
{
    if (!htrie_may_write_(map))
        return HTRIE_NULL_;
    htrie_probe_ home = htrie_packed_home_(map, key, len);
    size_t index;
    const htrie_sought_ sought = {key, len, value_size};
    uint8_t *entry = htrie_packed_find_(&home, htrie_probe_matches_(&home), sought, &index);
    *found = true;
    if (entry != HTRIE_NULL_)
        return entry;
    HTRIE_FORGET_(home.group); /* or the tags would be kept, at a cost to every hit */
    const size_t size = htrie_entry_size_(len, value_size);
    /* From about a million entries on, it pays to fetch the items while the tags are on their way.
     */
    if (htrie_view_of_(map)->shift <= 22)
        htrie_prefetch_items_(htrie_item_(home.leaf, home.mask, home.group, size), size);
    if (htrie_probe_overflows_(&home) &&
        (entry = htrie_packed_find_further_(map, sought, &home, &index)) != HTRIE_NULL_)
        return entry;
    *found = false;
    const htrie_leaf_ *const leaf = HTRIE_CAST_(const htrie_leaf_ *, home.leaf);
    if (HTRIE_UNLIKELY_(leaf->count == leaf->limit))
        return HTRIE_NULL_;
    entry = htrie_item_(home.leaf, home.mask, htrie_probe_claim_(home), size);
    HTRIE_ASSUME_(entry != HTRIE_NULL_);
    memcpy(entry + htrie_key_at_(len, value_size), key, len);
    htrie_mutable_view_of_(map)->balance++;
    return entry;
}

/* ---- The operations. A `value_size` of 0 stands for a set. ---- */

HTRIE_ALWAYS_INLINE_ void *htrie_packed_get_(size_t value_size, const htrie *map, const void *key,
                                             size_t len)
{
    if (!htrie_may_read_(map))
        return htrie_call_get_(map, key, len);
    const htrie_sought_ sought = {key, len, value_size};
    htrie_probe_ home = htrie_packed_home_(map, key, len);
    size_t index;
    uint8_t *const entry = htrie_packed_find_(&home, htrie_probe_matches_(&home), sought, &index);
    if (entry != HTRIE_NULL_)
        return entry;
    if (!htrie_probe_overflows_(&home))
        return HTRIE_NULL_;
    return htrie_packed_find_further_(map, sought, &home, &index);
}

/* Only a copy of the value is passed on, so that the caller's own can stay in a register. */
HTRIE_ALWAYS_INLINE_ htrie_status htrie_packed_put_(size_t value_size, htrie *map, const void *key,
                                                    size_t len, const void *value, bool replace)
{
    bool found = false;
    uint8_t *const entry = htrie_packed_find_or_insert_(map, key, len, value_size, &found);
    if (HTRIE_LIKELY_(entry != HTRIE_NULL_)) {
        if (found && !replace)
            return HTRIE_EXISTS;
        if (value_size != 0)
            memcpy(entry, value, value_size);
        return HTRIE_OK;
    }
    uint8_t copy[HTRIE_PACKED_BYTES_];
    value = value_size != 0 ? memcpy(copy, value, value_size) : HTRIE_NULL_;
    return replace ? htrie_call_set_(map, key, len, value) : htrie_call_add_(map, key, len, value);
}

HTRIE_ALWAYS_INLINE_ htrie_status htrie_packed_set_(size_t value_size, htrie *map, const void *key,
                                                    size_t len, const void *value)
{
    return htrie_packed_put_(value_size, map, key, len, value, true);
}

HTRIE_ALWAYS_INLINE_ htrie_status htrie_packed_add_(size_t value_size, htrie *map, const void *key,
                                                    size_t len, const void *value)
{
    return htrie_packed_put_(value_size, map, key, len, value, false);
}

HTRIE_ALWAYS_INLINE_ void *htrie_packed_upsert_(size_t value_size, htrie *map, const void *key,
                                                size_t len, htrie_status *status)
{
    bool found = false;
    uint8_t *const entry = htrie_packed_find_or_insert_(map, key, len, value_size, &found);
    if (HTRIE_UNLIKELY_(entry == HTRIE_NULL_))
        return htrie_call_upsert_(map, key, len, status);
    if (!found)
        memset(entry, 0, value_size);
    if (status != HTRIE_NULL_)
        *status = found ? HTRIE_EXISTS : HTRIE_OK;
    return entry;
}

HTRIE_ALWAYS_INLINE_ bool htrie_packed_may_erase_(const htrie_probe_ *home)
{
    return !htrie_gets_sparse_(HTRIE_CAST_(const htrie_leaf_ *, home->leaf)->count, HTRIE_SPARSE_);
}

HTRIE_ALWAYS_INLINE_ htrie_status htrie_packed_vacate_(htrie *map, void *leaf, uint8_t *tag,
                                                       const uint8_t *entry, size_t value_size,
                                                       void *value)
{
    *tag = 0;
    HTRIE_CAST_(htrie_leaf_ *, leaf)->count--;
    htrie_mutable_view_of_(map)->changes++;
    if (value != HTRIE_NULL_)
        memmove(value, entry, value_size);
    return HTRIE_OK;
}

/* With an open view there is nothing to release, so take and remove differ only in `value`. */
HTRIE_ALWAYS_INLINE_ htrie_status htrie_packed_erase_(size_t value_size, htrie *map,
                                                      const void *key, size_t len, void *value,
                                                      bool take)
{
    if (htrie_may_write_(map)) {
        const htrie_sought_ sought = {key, len, value_size};
        htrie_probe_ home = htrie_packed_home_(map, key, len);
        uint8_t *tags = htrie_probe_tags_(&home);
        HTRIE_FORGET_(tags); /* or gcc works it out twice */
        const size_t matches = htrie_match_(tags, htrie_tag_pattern_(home.tag_byte));
        if (HTRIE_UNLIKELY_(matches == 0) && !htrie_probe_overflows_(&home))
            return HTRIE_NOT_FOUND;
        size_t slot;
        const uint8_t *entry = htrie_packed_find_(&home, matches, sought, &slot);
        if (HTRIE_LIKELY_(entry != HTRIE_NULL_)) {
            if (htrie_packed_may_erase_(&home))
                return htrie_packed_vacate_(map, home.leaf, tags + slot, entry, value_size, value);
        } else if ((entry = htrie_packed_find_further_(map, sought, &home, &slot)) == HTRIE_NULL_) {
            return HTRIE_NOT_FOUND;
        } else if (htrie_packed_may_erase_(&home)) {
            htrie_probe_retrace_(home, slot);
            return htrie_packed_vacate_(map, home.leaf, htrie_tags_(home.leaf) + slot, entry,
                                        value_size, value);
        }
    }
    return take ? htrie_call_take_(map, key, len, value) : htrie_call_remove_(map, key, len);
}

HTRIE_ALWAYS_INLINE_ htrie_status htrie_packed_remove_(size_t value_size, htrie *map,
                                                       const void *key, size_t len)
{
    return htrie_packed_erase_(value_size, map, key, len, HTRIE_NULL_, false);
}

HTRIE_ALWAYS_INLINE_ htrie_status htrie_packed_take_(size_t value_size, htrie *map, const void *key,
                                                     size_t len, void *slot)
{
    return htrie_packed_erase_(value_size, map, key, len, slot, true);
}

/* An entry in its home group is found by its address, with no look at the tags. */
HTRIE_ALWAYS_INLINE_ htrie_status htrie_packed_remove_slot_(size_t value_size, htrie *map,
                                                            const void *slot, size_t len)
{
    if (htrie_may_write_(map) && HTRIE_LIKELY_(slot != HTRIE_NULL_)) {
        const uint8_t *const entry = HTRIE_CAST_(const uint8_t *, slot);
        const size_t size = htrie_entry_size_(len, value_size);
        const htrie_probe_ home =
            htrie_packed_home_(map, entry + htrie_key_at_(len, value_size), len);
        const uint8_t *const items = htrie_item_(home.leaf, home.mask, home.group, size);
        const size_t index =
            (HTRIE_REINTERPRET_(uintptr_t, entry) - HTRIE_REINTERPRET_(uintptr_t, items)) / size;
        uint8_t *const tags = htrie_probe_tags_(&home);
        if (HTRIE_LIKELY_(index < HTRIE_GROUP_ && tags[index] != 0) &&
            htrie_packed_may_erase_(&home))
            return htrie_packed_vacate_(map, home.leaf, tags + index, entry, value_size,
                                        HTRIE_NULL_);
    }
    return htrie_remove_slot(map, slot);
}

/* ---- Iterating ---- */

/* It borrows the window of the library's iterator, and hands back what is left before each call. */
typedef struct htrie_packed_iter_ {
    const void *key;
    void *value;
    const htrie *map;
    htrie_window_ window;
    htrie_iter library;
} htrie_packed_iter_;

HTRIE_ALWAYS_INLINE_ htrie_packed_iter_ htrie_packed_iter_start_(const htrie *map,
                                                                 htrie_iter library)
{
    const htrie_packed_iter_ iter = {HTRIE_NULL_, HTRIE_NULL_, map, {0, 0, HTRIE_NULL_}, library};
    return iter;
}

HTRIE_ALWAYS_INLINE_ bool htrie_packed_iter_next_(htrie_packed_iter_ *iter, size_t key_size,
                                                  size_t value_size)
{
    const uint64_t pending = iter->window.pending;
    if (HTRIE_LIKELY_(pending != 0) &&
        HTRIE_LIKELY_(iter->window.changes == htrie_view_of_(iter->map)->changes)) {
        uint8_t *const entry = iter->window.items + htrie_lowest_bit64_(pending) *
                                                        htrie_entry_size_(key_size, value_size);
        iter->window.pending = pending & (pending - 1);
        iter->key = entry + htrie_key_at_(key_size, value_size);
        iter->value = entry;
        return true;
    }
    /* Only a copy is passed on, so that the compiler can keep the rest in registers. */
    htrie_iter library = iter->library;
    if (pending != 0)
        library.opaque[0] = pending;
    const bool more = htrie_iter_next(&library);
    iter->window.pending = 0;
    if (htrie_may_read_(iter->map)) {
        htrie_window_ window;
        memcpy(&window, library.opaque, sizeof window);
        iter->window = window;
        library.opaque[0] = 0;
    }
    iter->key = library.key;
    iter->value = library.value;
    iter->library = library;
    return more;
}

#endif
