/*
 * An entry is a value and its key, side by side.
 *
 *   prefixed   [ value | extra | length: 1 byte, or 255 and 4 more | key | NUL ]
 *   fixed      [ value | extra | key ]
 *   borrowed   [ value | extra | length: 4 bytes | key pointer ]
 *
 * The extra bytes are the container's own, if it wants any. They start with a 32-bit word, such as
 * a stored hash. The value comes first, so an entry's address is its value's.
 */
#ifndef HTRIE_ENTRY_ENTRY_H
#define HTRIE_ENTRY_ENTRY_H

#include <htrie.h>

#include "base/bytes.h"
#include "memory/allocator.h"

enum key_form { KEY_PREFIXED, KEY_FIXED, KEY_BORROWED };
enum value_form { VALUE_POINTER, VALUE_INLINE, VALUE_NONE };

enum { LONG_LENGTH = 255 };

enum { WORD_BYTES = sizeof(uint32_t) };

enum {
    MAX_PACKED = 64,             /* for a packed key and its value together */
    MAX_ORDERED_PACKED_KEY = 16, /* two words, which compare with no loop */
};

struct layout {
    uint32_t key_size;   /* 0: any length */
    uint32_t value_size; /* the bytes stored, whatever the form */
    uint32_t key_at;     /* where the prefixed key's length, the fixed key or the pointer is */
    uint32_t size;       /* of the entry; for a prefixed key, what is added to its length */
    uint8_t key_form;    /* enum key_form */
    uint8_t value_form;  /* enum value_form */
    uint8_t align;
    uint8_t extra;
};

struct key {
    const uint8_t *bytes;
    size_t len;
};

/* No type's alignment exceeds the lowest set bit of its size. */
static inline size_t natural_align(size_t size, size_t limit)
{
    return min_size(size & (0 - size), limit);
}

/* Given the sizes and forms, fills in the rest. Entries are aligned to at least `align`. */
ALWAYS_INLINE void layout_arrange(struct layout *layout, size_t extra, size_t align)
{
    const size_t head = layout->value_size + extra;
    layout->extra = (uint8_t)extra;
    align = max_size(natural_align(layout->value_size, MEMORY_ALIGN), align);
    if (layout->key_form == KEY_PREFIXED) {
        layout->key_at = (uint32_t)head;
        layout->size = layout->key_at + 2; /* the length and the NUL */
    } else if (layout->key_form == KEY_FIXED) {
        const size_t key_align = natural_align(layout->key_size, 8);
        align = max_size(align, key_align);
        layout->key_at = (uint32_t)round_up(head, key_align);
        layout->size = (uint32_t)round_up(layout->key_at + layout->key_size, align);
    } else {
        layout->key_at = (uint32_t)round_up(head + sizeof(uint32_t), alignof(void *));
        layout->size = (uint32_t)round_up(layout->key_at + sizeof(void *), align);
    }
    layout->align = (uint8_t)align;
}

static inline bool layouts_share_values(const struct layout *a, const struct layout *b)
{
    return a->value_form == b->value_form && a->value_size == b->value_size;
}

/* For bounds and prefixes, which may have any length. */
ALWAYS_INLINE htrie_status check_bytes(const void *key, size_t len)
{
    if (unlikely(len > HTRIE_MAX_KEY_LEN))
        return HTRIE_ETOOBIG;
    return unlikely(key == NULL && len != 0) ? HTRIE_EINVAL : HTRIE_OK;
}

ALWAYS_INLINE htrie_status check_key(const struct layout *layout, const void *key, size_t len)
{
    const htrie_status status = check_bytes(key, len);
    if (unlikely(status == HTRIE_OK && layout->key_size != 0 && len != layout->key_size))
        return HTRIE_EINVAL;
    return status;
}

ALWAYS_INLINE bool value_is_valid(const struct layout *layout, const void *value)
{
    return value != NULL || layout->value_form != VALUE_INLINE;
}

/* ---- Keys. The `_as` forms take the layout's key form as a constant. ---- */

ALWAYS_INLINE size_t entry_size_as(const struct layout *layout, enum key_form form, size_t len)
{
    if (form != KEY_PREFIXED)
        return layout->size;
    return round_up(layout->size + len + (len >= LONG_LENGTH ? 4 : 0), layout->align);
}

ALWAYS_INLINE size_t entry_size(const struct layout *layout, size_t len)
{
    return entry_size_as(layout, layout->key_form, len);
}

ALWAYS_INLINE struct key entry_key_as(const struct layout *layout, enum key_form form,
                                      const uint8_t *entry)
{
    const uint8_t *const at = entry + layout->key_at;
    if (likely(form == KEY_PREFIXED))
        return likely(at[0] < LONG_LENGTH) ? (struct key){at + 1, at[0]}
                                           : (struct key){at + 5, load32(at + 1)};
    if (form == KEY_FIXED)
        return (struct key){at, layout->key_size};
    return (struct key){load_pointer(at), load32(at - sizeof(uint32_t))};
}

ALWAYS_INLINE struct key entry_key(const struct layout *layout, const uint8_t *entry)
{
    return entry_key_as(layout, layout->key_form, entry);
}

/* For a key that leaves its entry. An empty borrowed one was NULL, if it points at the entry. */
static inline struct key entry_key_as_given(const struct layout *layout, const uint8_t *entry)
{
    const struct key key = entry_key(layout, entry);
    return layout->key_form == KEY_BORROWED && key.bytes == entry ? (struct key){NULL, 0} : key;
}

/* Byte equality. */
ALWAYS_INLINE bool entry_has_key_as(const struct layout *layout, enum key_form form,
                                    const uint8_t *entry, const void *key, size_t len)
{
    const uint8_t *const at = entry + layout->key_at;
    if (form == KEY_FIXED)
        return bytes_equal(at, key, len);
    if (form == KEY_PREFIXED && len < LONG_LENGTH)
        return at[0] == len && bytes_equal(at + 1, key, len);
    const struct key stored = entry_key_as(layout, form, entry);
    return stored.len == len && bytes_equal(stored.bytes, key, len);
}

ALWAYS_INLINE void entry_put_key_as(const struct layout *layout, enum key_form form, uint8_t *entry,
                                    const void *key, size_t len)
{
    uint8_t *at = entry + layout->key_at;
    if (form == KEY_FIXED) {
        bytes_copy(at, key, len);
    } else if (form == KEY_BORROWED) {
        /* An empty key may be NULL, which a lookup in a set could not tell from a miss. */
        store_pointer(at, key != NULL ? key : entry);
        store32(at - sizeof(uint32_t), (uint32_t)len);
    } else {
        *at++ = (uint8_t)min_size(len, LONG_LENGTH);
        if (len >= LONG_LENGTH) {
            store32(at, (uint32_t)len);
            at += 4;
        }
        bytes_copy(at, key, len);
        at[len] = 0;
    }
}

ALWAYS_INLINE void entry_put_key(const struct layout *layout, uint8_t *entry, const void *key,
                                 size_t len)
{
    entry_put_key_as(layout, layout->key_form, entry, key, len);
}

ALWAYS_INLINE uint32_t entry_word(const struct layout *layout, const uint8_t *entry)
{
    return load32(entry + layout->value_size);
}

ALWAYS_INLINE void entry_put_word(const struct layout *layout, uint8_t *entry, uint32_t word)
{
    store32(entry + layout->value_size, word);
}

/* In a pool that names cells by address, the word is followed by the cell's offset. */
enum { WORD_AND_OFFSET_BYTES = WORD_BYTES + sizeof(uint16_t) };

static inline uint16_t entry_offset(const struct layout *layout, const uint8_t *entry)
{
    uint16_t offset;
    memcpy(&offset, entry + layout->value_size + WORD_BYTES, sizeof offset);
    return offset;
}

static inline void entry_put_offset(const struct layout *layout, uint8_t *entry, uint16_t offset)
{
    memcpy(entry + layout->value_size + WORD_BYTES, &offset, sizeof offset);
}

/* ---- Values ---- */

/* What upsert gives. */
ALWAYS_INLINE void *entry_slot(const struct layout *layout, const uint8_t *entry)
{
    if (unlikely(layout->value_form == VALUE_NONE))
        return unconst(entry_key(layout, entry).bytes);
    return unconst(entry);
}

/* What a lookup gives. */
ALWAYS_INLINE void *entry_value(const struct layout *layout, const uint8_t *entry)
{
    if (likely(layout->value_form == VALUE_POINTER))
        return load_pointer(entry);
    return entry_slot(layout, entry);
}

/* The answer of `find`, for an entry or NULL. */
ALWAYS_INLINE bool entry_found(const struct layout *layout, const uint8_t *entry, void **value)
{
    if (value != NULL)
        *value = entry != NULL ? entry_value(layout, entry) : NULL;
    return entry != NULL;
}

/* The answer of `find_entry`, for an entry or NULL. */
static inline bool entry_describe(const struct layout *layout, const uint8_t *entry,
                                  htrie_entry *out)
{
    if (out != NULL && entry != NULL) {
        const struct key key = entry_key(layout, entry);
        *out = (htrie_entry){key.bytes, key.len, entry_value(layout, entry)};
    } else if (out != NULL) {
        *out = (htrie_entry){NULL, 0, NULL};
    }
    return entry != NULL;
}

static inline bool nothing_found(void **value)
{
    if (value != NULL)
        *value = NULL;
    return false;
}

/* Returns HTRIE_OK, so that a caller can end with it. */
htrie_status hti_entry_put_bytes(uint8_t *entry, const void *value, size_t size);

/* `value` is as `set` takes it, and may overlap the entry. It returns HTRIE_OK too. */
ALWAYS_INLINE htrie_status entry_put_value(const struct layout *layout, uint8_t *entry,
                                           const void *value)
{
    assume(entry != NULL && value_is_valid(layout, value));
#ifdef __clang_analyzer__ /* it cannot know that a set's values are empty; gcc is slower if told \
                           */
    assume(value != NULL || layout->value_form == VALUE_POINTER || layout->value_size == 0);
#endif
    if (likely(layout->value_form == VALUE_POINTER))
        store_pointer(entry, value);
    else if (layout->value_size == sizeof(uint64_t))
        store64(entry, load64(value));
    else if (layout->value_size == sizeof(uint32_t))
        store32(entry, load32(value));
    else if (layout->value_size != 0)
        return hti_entry_put_bytes(entry, value, layout->value_size);
    return HTRIE_OK;
}

/* For a value, as `set` takes it, that may lie in a packed entry which is about to move. */
ALWAYS_INLINE const void *entry_keep_value(const struct layout *layout, const void *value,
                                           uint8_t kept[MAX_PACKED])
{
    if (layout->value_form != VALUE_INLINE)
        return value;
    bytes_copy(kept, value, layout->value_size);
    return kept;
}

/* Returns the entry. */
ALWAYS_INLINE void *entry_zero_value(const struct layout *layout, uint8_t *entry)
{
    if (likely(layout->value_size == sizeof(uint64_t)))
        store64(entry, 0);
    else if (layout->value_size == sizeof(uint32_t))
        store32(entry, 0);
    else if (layout->value_size != 0)
        return memset(entry, 0, layout->value_size);
    return entry;
}

static inline bool entry_has_value(const struct layout *layout, const uint8_t *entry,
                                   const void *value)
{
    if (layout->value_form == VALUE_INLINE)
        return memcmp(entry, value, layout->value_size) == 0;
    return layout->value_form == VALUE_NONE || load_pointer(entry) == value;
}

/* Whether writing a new value would change this key. */
static inline bool entry_value_holds(const struct layout *layout, const uint8_t *entry,
                                     struct key key)
{
    return key.len != 0 && (uintptr_t)key.bytes - (uintptr_t)entry < layout->value_size;
}

ALWAYS_INLINE int entry_visit(const struct layout *layout, const uint8_t *entry,
                              htrie_walk_fn visit, void *ctx)
{
    const struct key key = entry_key(layout, entry);
    return visit(key.bytes, key.len, entry_value(layout, entry), ctx);
}

/* ---- entry.c ---- */

/* The entry whose slot this is; NULL for none, or in a set of borrowed keys, which has none. */
const uint8_t *hti_entry_of_slot(const struct layout *layout, const void *slot);

/* The answer of `key_of`. `layout` may be NULL. */
const void *hti_key_of(const struct layout *layout, const void *slot, size_t *len);

/* Gives `pop` its key. */
htrie_status hti_entry_copy_key(const struct layout *layout, const uint8_t *entry, void *out,
                                size_t *len);

/* Puts in a value, and copies the one that it replaces to `old` if that is not NULL. */
void hti_entry_exchange(const struct layout *layout, uint8_t *entry, const void *value, void *old);

/* ---- Results ---- */

/* The end of an operation that removes any number of entries. */
static inline htrie_status removed_some(htrie_status status, size_t count, size_t *removed)
{
    if (removed != NULL)
        *removed = count;
    return status == HTRIE_OK && count == 0 ? HTRIE_NOT_FOUND : status;
}

#endif
