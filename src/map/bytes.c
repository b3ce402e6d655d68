/* The calls for keys that are given as bytes, and their specialisations. */
#include "map/operations.h"

enum { UNHASHED_TRAITS = RELEASES | IS_IN_ORDER };

/* Up to SHORT_KEY, hashing, comparing and copying are straight-line code. */
static const struct policy short_strings = {
    .key_form = KEY_PREFIXED, .short_keys = true, .may_have = UNHASHED_TRAITS};
static const struct policy short_borrowed = {
    .key_form = KEY_BORROWED, .short_keys = true, .may_have = UNHASHED_TRAITS};
static const struct policy short_fixed = {
    .key_form = KEY_FIXED, .short_keys = true, .may_have = UNHASHED_TRAITS | IS_PACKED};

ALWAYS_INLINE bool is_short_string(const htrie *map, const void *key, size_t len)
{
    return likely(reads_as(map, FOR_STRINGS)) && likely(len <= SHORT_KEY) && likely(key != NULL);
}

ALWAYS_INLINE bool is_integer(const htrie *map, const void *key, size_t len)
{
    return likely(map != NULL) && map->specialisation >= FOR_STABLE_U32 &&
           likely(len == map->store.config.layout.key_size) && likely(key != NULL);
}

/* For a call that those two have turned down: the specialisation that takes this key. */
ALWAYS_INLINE enum specialisation other_reader(const htrie *map, const void *key, size_t len)
{
    if (unlikely(map == NULL || key == NULL))
        return FOR_ANY_KEY;
    const enum specialisation its = map->specialisation;
    if (its <= FOR_STRINGS)
        return its >= FOR_ANY_STRINGS && likely(len <= HTRIE_MAX_KEY_LEN) ? FOR_ANY_STRINGS
                                                                          : FOR_ANY_KEY;
    const size_t key_size = map->store.config.layout.key_size;
    if (its > FOR_BORROWED)
        return likely(len == key_size) ? FOR_FIXED : FOR_ANY_KEY;
    return len <= SHORT_KEY && (len == key_size || key_size == 0) ? FOR_BORROWED : FOR_ANY_KEY;
}

ALWAYS_INLINE enum specialisation other_writer(const htrie *map, const void *key, size_t len)
{
    return likely(map_check_change(map) == HTRIE_OK) ? other_reader(map, key, len) : FOR_ANY_KEY;
}

ALWAYS_INLINE bool may_change(const htrie *map)
{
    return !reentry_is_forbidden(&map->store.guard);
}

/* Such as a SHA-256 digest. */
ALWAYS_INLINE struct key long_key(const void *key, size_t len)
{
    assume(key != NULL && len > SHORT_KEY);
    return (struct key){key, len};
}

/* A NULL string gets a length, so that it is refused rather than taken for the empty key. */
static size_t string_length(const char *key)
{
    return key != NULL ? strlen(key) : 1;
}

/* ---- get and find ---- */

static NEVER_INLINE void *get_string(const htrie *map, const void *key, size_t len)
{
    return map_get(short_strings, map, policy_key(short_strings, key, len));
}

static NEVER_INLINE void *get_borrowed(const htrie *map, const void *key, size_t len)
{
    return map_get(short_borrowed, map, policy_key(short_borrowed, key, len));
}

static NEVER_INLINE void *get_long_fixed(const htrie *map, const void *key, size_t len)
{
    return map_get(any_fixed, map, long_key(key, len));
}

static NEVER_INLINE void *get_fixed(const htrie *map, const void *key, size_t len)
{
    if (len > SHORT_KEY)
        return get_long_fixed(map, key, len);
    return map_get(short_fixed, map, policy_key(short_fixed, key, len));
}

void *htrie_get(const htrie *map, const void *key, size_t len)
{
    if (is_short_string(map, key, len))
        return get_string(map, key, len);
    if (is_integer(map, key, len))
        return len == sizeof(uint32_t) ? htrie_get_u32(map, load32(key))
                                       : htrie_get_u64(map, load64(key));
    const enum specialisation other = other_reader(map, key, len);
    return other == FOR_ANY_STRINGS ? hti_strings_get(map, key, len)
           : other <= FOR_ANY_KEY   ? hti_map_get(map, key, len)
           : other == FOR_BORROWED  ? get_borrowed(map, key, len)
                                    : get_fixed(map, key, len);
}

void *htrie_get_str(const htrie *map, const char *key)
{
    return htrie_get(map, key, string_length(key));
}

static NEVER_INLINE bool find_string(const htrie *map, const void *key, size_t len, void **value)
{
    return map_find(short_strings, map, policy_key(short_strings, key, len), value);
}

static NEVER_INLINE bool find_borrowed(const htrie *map, const void *key, size_t len, void **value)
{
    return map_find(short_borrowed, map, policy_key(short_borrowed, key, len), value);
}

static NEVER_INLINE bool find_long_fixed(const htrie *map, const void *key, size_t len,
                                         void **value)
{
    return map_find(any_fixed, map, long_key(key, len), value);
}

static NEVER_INLINE bool find_fixed(const htrie *map, const void *key, size_t len, void **value)
{
    if (len > SHORT_KEY)
        return find_long_fixed(map, key, len, value);
    return map_find(short_fixed, map, policy_key(short_fixed, key, len), value);
}

bool htrie_find(const htrie *map, const void *key, size_t len, void **value)
{
    if (is_short_string(map, key, len))
        return find_string(map, key, len, value);
    if (is_integer(map, key, len))
        return len == sizeof(uint32_t) ? htrie_find_u32(map, load32(key), value)
                                       : htrie_find_u64(map, load64(key), value);
    const enum specialisation other = other_reader(map, key, len);
    return other == FOR_ANY_STRINGS ? hti_strings_find(map, key, len, value)
           : other <= FOR_ANY_KEY   ? hti_map_find(map, key, len, value)
           : other == FOR_BORROWED  ? find_borrowed(map, key, len, value)
                                    : find_fixed(map, key, len, value);
}

bool htrie_find_str(const htrie *map, const char *key, void **value)
{
    return htrie_find(map, key, string_length(key), value);
}

/* For the calls that want more of an entry than its value. */
const uint8_t *hti_map_look_up(const htrie *map, const void *key, size_t len)
{
    if (is_short_string(map, key, len))
        return map_look_up(short_strings, map, policy_key(short_strings, key, len));
    if (reads_as(map, FOR_STABLE_U64) && len == sizeof(uint64_t) && key != NULL)
        return map_look_up(any_u64, map, policy_key(any_u64, key, len));
    return hti_map_look_up_any(map, key, len);
}

/* ---- set and add ---- */

static NEVER_INLINE htrie_status put_string(htrie *map, const void *key, size_t len,
                                            const void *value, bool replace)
{
    return map_put(short_strings, map, policy_key(short_strings, key, len), value, replace);
}

static NEVER_INLINE htrie_status put_borrowed(htrie *map, const void *key, size_t len,
                                              const void *value, bool replace)
{
    return map_put(short_borrowed, map, policy_key(short_borrowed, key, len), value, replace);
}

static NEVER_INLINE htrie_status put_fixed(htrie *map, const void *key, size_t len,
                                           const void *value, bool replace)
{
    if (len > SHORT_KEY)
        return hti_map_put(map, key, len, value, replace);
    return map_put(short_fixed, map, policy_key(short_fixed, key, len), value, replace);
}

ALWAYS_INLINE htrie_status put_bytes(htrie *map, const void *key, size_t len, const void *value,
                                     bool replace)
{
    if (is_short_string(map, key, len) && may_change(map))
        return put_string(map, key, len, value, replace);
    if (is_integer(map, key, len))
        return len == sizeof(uint32_t)
                   ? (replace ? htrie_set_u32 : htrie_add_u32)(map, load32(key), value)
                   : (replace ? htrie_set_u64 : htrie_add_u64)(map, load64(key), value);
    const enum specialisation other = other_writer(map, key, len);
    return other == FOR_ANY_STRINGS ? hti_strings_put(map, key, len, value, replace)
           : other <= FOR_ANY_KEY   ? hti_map_put(map, key, len, value, replace)
           : other == FOR_BORROWED  ? put_borrowed(map, key, len, value, replace)
                                    : put_fixed(map, key, len, value, replace);
}

htrie_status htrie_set(htrie *map, const void *key, size_t len, const void *value)
{
    return put_bytes(map, key, len, value, true);
}

htrie_status htrie_set_str(htrie *map, const char *key, const void *value)
{
    return htrie_set(map, key, string_length(key), value);
}

htrie_status htrie_add(htrie *map, const void *key, size_t len, const void *value)
{
    return put_bytes(map, key, len, value, false);
}

htrie_status htrie_add_str(htrie *map, const char *key, const void *value)
{
    return htrie_add(map, key, string_length(key), value);
}

/* ---- upsert ---- */

static NEVER_INLINE void *upsert_string(htrie *map, const void *key, size_t len,
                                        htrie_status *status)
{
    return map_upsert(short_strings, map, policy_key(short_strings, key, len), status);
}

static NEVER_INLINE void *upsert_borrowed(htrie *map, const void *key, size_t len,
                                          htrie_status *status)
{
    return map_upsert(short_borrowed, map, policy_key(short_borrowed, key, len), status);
}

static NEVER_INLINE void *upsert_fixed(htrie *map, const void *key, size_t len,
                                       htrie_status *status)
{
    if (len > SHORT_KEY)
        return hti_map_upsert(map, key, len, status);
    return map_upsert(short_fixed, map, policy_key(short_fixed, key, len), status);
}

void *htrie_upsert(htrie *map, const void *key, size_t len, htrie_status *status)
{
    if (is_short_string(map, key, len) && may_change(map))
        return upsert_string(map, key, len, status);
    if (is_integer(map, key, len))
        return len == sizeof(uint32_t) ? htrie_upsert_u32(map, load32(key), status)
                                       : htrie_upsert_u64(map, load64(key), status);
    const enum specialisation other = other_writer(map, key, len);
    return other == FOR_ANY_STRINGS ? hti_strings_upsert(map, key, len, status)
           : other <= FOR_ANY_KEY   ? hti_map_upsert(map, key, len, status)
           : other == FOR_BORROWED  ? upsert_borrowed(map, key, len, status)
                                    : upsert_fixed(map, key, len, status);
}

void *htrie_upsert_str(htrie *map, const char *key, htrie_status *status)
{
    return htrie_upsert(map, key, string_length(key), status);
}

/* ---- remove and take ---- */

static NEVER_INLINE htrie_status remove_string(htrie *map, const void *key, size_t len,
                                               struct removal removal)
{
    return map_remove(short_strings, map, policy_key(short_strings, key, len), removal);
}

static NEVER_INLINE htrie_status remove_borrowed(htrie *map, const void *key, size_t len,
                                                 struct removal removal)
{
    return map_remove(short_borrowed, map, policy_key(short_borrowed, key, len), removal);
}

static NEVER_INLINE htrie_status remove_long_fixed(htrie *map, const void *key, size_t len,
                                                   struct removal removal)
{
    return map_remove(any_fixed, map, long_key(key, len), removal);
}

static NEVER_INLINE htrie_status remove_fixed(htrie *map, const void *key, size_t len,
                                              struct removal removal)
{
    if (len > SHORT_KEY)
        return remove_long_fixed(map, key, len, removal);
    return map_remove(short_fixed, map, policy_key(short_fixed, key, len), removal);
}

htrie_status htrie_remove(htrie *map, const void *key, size_t len)
{
    const struct removal removal = removal_releasing();
    if (is_short_string(map, key, len) && may_change(map))
        return remove_string(map, key, len, removal);
    if (is_integer(map, key, len))
        return len == sizeof(uint32_t) ? htrie_remove_u32(map, load32(key))
                                       : htrie_remove_u64(map, load64(key));
    const enum specialisation other = other_writer(map, key, len);
    return other == FOR_ANY_STRINGS ? hti_strings_remove(map, key, len, removal)
           : other <= FOR_ANY_KEY   ? hti_map_remove(map, key, len, removal)
           : other == FOR_BORROWED  ? remove_borrowed(map, key, len, removal)
                                    : remove_fixed(map, key, len, removal);
}

htrie_status htrie_remove_str(htrie *map, const char *key)
{
    return htrie_remove(map, key, string_length(key));
}

htrie_status htrie_take(htrie *map, const void *key, size_t len, void *slot)
{
    const struct removal removal = removal_taking(slot);
    if (is_short_string(map, key, len) && may_change(map))
        return remove_string(map, key, len, removal);
    if (is_integer(map, key, len))
        return len == sizeof(uint32_t) ? htrie_take_u32(map, load32(key), slot)
                                       : htrie_take_u64(map, load64(key), slot);
    const enum specialisation other = other_writer(map, key, len);
    return other == FOR_ANY_STRINGS ? hti_strings_remove(map, key, len, removal)
           : other <= FOR_ANY_KEY   ? hti_map_remove(map, key, len, removal)
           : other == FOR_BORROWED  ? remove_borrowed(map, key, len, removal)
                                    : remove_fixed(map, key, len, removal);
}

htrie_status htrie_take_str(htrie *map, const char *key, void *slot)
{
    return htrie_take(map, key, string_length(key), slot);
}
