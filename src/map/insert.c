/* set, add, exchange and upsert. */
#include "entry/options.h"
#include "map/map.h"

/* The integer is gone when the call returns, so a map that would borrow it is given no key. */
static const void *storable(const htrie *map, const union word *key)
{
    return map != NULL && map->store.config.layout.key_form != KEY_BORROWED ? key : NULL;
}

/* ---- The first half of each, for the less common maps. A new entry's value is left unset. ---- */

static NEVER_INLINE struct upserted reach_any(htrie *map, const void *key, size_t len)
{
    return hti_map_place(map, key, len);
}

static NEVER_INLINE struct upserted reach_boxed(htrie *map, uint64_t number, size_t len)
{
    const union word key = word_bytes(number, len);
    return hti_map_place(map, storable(map, &key), len);
}

ALWAYS_INLINE struct upserted reach_as(struct shape shape, htrie *map, const void *key, size_t len)
{
    if (shape_is_common(shape))
        return reach_any(map, key, len);
    const uint64_t hash = index_hash(map, shape, key, len, TO_CHANGE);
    const struct layout layout = index_layout(map, shape);
    const struct upserted upserted =
        map_place_quickly(map, shape, &layout, (struct key){key, len}, hash);
    if (likely(upserted.entry != NULL))
        return upserted;
    return shape_is_word(shape) ? hti_map_place_word(map, word_number(key, len), hash)
                                : hti_map_place_hashed(map, key, len, hash);
}
DEFINE_VERB(struct upserted, reach, htrie *, (), ())

ALWAYS_INLINE struct upserted reach(htrie *map, const void *key, size_t len)
{
    return reach_routes[likely(key != NULL) ? change_route(map) : ROUTE_NONE](map, key, len);
}

/* For a map that has one of these routes. */
ALWAYS_INLINE struct upserted reach_word(htrie *map, uint64_t number)
{
    switch (map->store.change_route) {
    case ROUTE_PACKED_8:
        return reach_PACKED_8_word(map, number);
    case ROUTE_FIXED_8:
        return reach_FIXED_8_word(map, number);
    case ROUTE_PACKED_4:
        return reach_PACKED_4_word(map, number);
    default:
        return reach_FIXED_4_word(map, number);
    }
}

/* ---- set and add, which differ only in `replace` ---- */

/* A packed map's new value may lie in an entry that is about to move. */
static const void *keep_value(const htrie *map, const void *value, uint8_t kept[MAX_PACKED])
{
    const struct config *const config = &map->store.config;
    if (!config_has(config, IS_PACKED) || config->layout.value_form != VALUE_INLINE)
        return value;
    bytes_copy(kept, value, config->layout.value_size);
    return kept;
}

static NEVER_INLINE htrie_status put_odd_value(uint8_t *entry, const void *value, size_t size)
{
    memmove(entry, value, size);
    return HTRIE_OK;
}

ALWAYS_INLINE htrie_status put_value(const htrie *map, uint8_t *entry, const void *value)
{
    const struct layout *const layout = map_layout(map);
    if (layout->value_form == VALUE_POINTER)
        store_pointer(entry, value);
    else if (layout->value_size == sizeof(uint64_t))
        store64(entry, load64(value));
    else if (layout->value_size == sizeof(uint32_t))
        store32(entry, load32(value));
    else if (layout->value_size != 0)
        return put_odd_value(entry, value, layout->value_size);
    return HTRIE_OK;
}

/* `kept` is the value for a new entry, and `value` the caller's own pointer. */
ALWAYS_INLINE htrie_status put_placed(htrie *map, struct upserted upserted, struct key key,
                                      const void *value, const void *kept, bool replace)
{
    const struct config *const config = &map->store.config;
    if (upserted.status == HTRIE_OK)
        return put_value(map, upserted.entry, kept);
    if (upserted.status != HTRIE_EXISTS || !replace) {
        store_decline_if(&map->store, upserted, key.bytes, key.len);
        return upserted.status;
    }
    if (config_has(config, RELEASES))
        return hti_store_overwrite(&map->store, upserted.entry, key.bytes, key.len, value);
    if (config->layout.key_form == KEY_BORROWED)
        entry_put_key_as(&config->layout, KEY_BORROWED, upserted.entry, key.bytes, key.len);
    return put_value(map, upserted.entry, value);
}

static NEVER_INLINE htrie_status put_any(htrie *map, const void *key, size_t len, const void *value,
                                         bool replace)
{
    if (unlikely(map == NULL || !value_is_valid(map_layout(map), value)))
        return HTRIE_EINVAL;
    uint8_t room[MAX_PACKED];
    const void *const kept = keep_value(map, value, room);
    return put_placed(map, reach(map, key, len), (struct key){key, len}, value, kept, replace);
}

static NEVER_INLINE htrie_status put_any_word(htrie *map, uint64_t number, const void *value,
                                              bool replace)
{
    if (unlikely(!value_is_valid(map_layout(map), value)))
        return HTRIE_EINVAL;
    uint8_t room[MAX_PACKED];
    const void *const kept = keep_value(map, value, room);
    const struct upserted upserted = reach_word(map, number);
    /* The key is neither borrowed nor owned, so it is not needed again. */
    return put_placed(map, upserted, (struct key){NULL, 0}, value, kept, replace);
}

/* For copied keys of any length. */
static NEVER_INLINE htrie_status put_further(htrie *map, const void *key, size_t len,
                                             const void *value, bool replace, uint64_t hash)
{
    return put_placed(map, hti_map_place_hashed(map, key, len, hash), (struct key){key, len}, value,
                      value, replace);
}

/* For a map whose values have the size of its keys, and no `release`. */
static NEVER_INLINE htrie_status put_word_further(htrie *map, uint64_t number, uint64_t value,
                                                  bool replace, uint64_t hash)
{
    const struct upserted upserted = hti_map_place_word(map, number, hash);
    if (upserted.status != HTRIE_OK && (upserted.status != HTRIE_EXISTS || !replace))
        return upserted.status;
    if (map->store.config.layout.value_size == sizeof(uint32_t))
        store32(upserted.entry, (uint32_t)value);
    else
        store64(upserted.entry, value);
    return HTRIE_OK;
}

static NEVER_INLINE htrie_status put_boxed(htrie *map, uint64_t number, size_t len,
                                           const void *value, bool replace)
{
    const union word key = word_bytes(number, len);
    return (replace ? htrie_set : htrie_add)(map, storable(map, &key), len, value);
}

/* What a map stores for a value of 4 or 8 bytes. */
ALWAYS_INLINE uint64_t value_bits(const struct layout *layout, const void *value)
{
    return layout->value_form == VALUE_POINTER ? (uintptr_t)value
                                               : word_number(value, layout->value_size);
}

/* An integer for an integer. The value is in a register before anything can move. */
ALWAYS_INLINE htrie_status put_word_as(struct shape shape, htrie *map, struct key key,
                                       const void *value, bool replace)
{
    const struct layout layout = index_layout(map, shape);
    if (layout.value_form == VALUE_INLINE && unlikely(value == NULL))
        return HTRIE_EINVAL;
    const uint64_t bits = value_bits(&layout, value);
    const uint64_t hash = index_hash(map, shape, key.bytes, key.len, TO_CHANGE);
    const struct upserted upserted = map_place_quickly(map, shape, &layout, key, hash);
    if (unlikely(upserted.entry == NULL))
        return put_word_further(map, word_number(key.bytes, key.len), bits, replace, hash);
    if (upserted.status == HTRIE_EXISTS && !replace)
        return HTRIE_EXISTS;
    const union word stored = word_bytes(bits, shape.value_size);
    memcpy(upserted.entry, &stored, shape.value_size);
    return HTRIE_OK;
}

ALWAYS_INLINE htrie_status put_as(struct shape shape, htrie *map, const void *key, size_t len,
                                  const void *value, bool replace)
{
    if (!shape_is_common(shape))
        return shape_is_word(shape) ? put_any_word(map, word_number(key, len), value, replace)
                                    : put_any(map, key, len, value, replace);
    if (shape_is_word(shape))
        return put_word_as(shape, map, (struct key){key, len}, value, replace);
    if (unlikely(value == NULL) && map->store.config.layout.value_form == VALUE_INLINE)
        return HTRIE_EINVAL;
    const uint64_t hash = index_hash(map, shape, key, len, TO_CHANGE);
    const struct layout layout = index_layout(map, shape);
    const struct upserted upserted =
        map_place_quickly(map, shape, &layout, (struct key){key, len}, hash);
    if (unlikely(upserted.entry == NULL))
        return put_further(map, key, len, value, replace, hash);
    if (upserted.status == HTRIE_EXISTS && !replace)
        return HTRIE_EXISTS;
    if (upserted.status == HTRIE_EXISTS && config_has(&map->store.config, HAS_RELEASE))
        return hti_store_overwrite(&map->store, upserted.entry, key, len, value);
    compiler_barrier(); /* or the value's form would take a register all the way here */
    return put_value(map, upserted.entry, value);
}
DEFINE_VERB(htrie_status, put, htrie *, (, const void *value, bool replace), (, value, replace))

/* The commonest call of all has copies of its own: set, with the default options. */
#define DEFAULT_SHAPE ((struct shape){.key_form = KEY_PREFIXED, .value_size = sizeof(void *)})

static htrie_status set_any(htrie *map, const void *key, size_t len, const void *value)
{
    return put_any(map, key, len, value, true);
}

static NEVER_INLINE htrie_status set_further(htrie *map, const void *key, size_t len,
                                             const void *value, uint64_t hash)
{
    const struct upserted upserted = hti_map_place_hashed(map, key, len, hash);
    if (unlikely(upserted.entry == NULL))
        return upserted.status;
    store_pointer(upserted.entry, value);
    return HTRIE_OK;
}

ALWAYS_INLINE htrie_status set_as(struct shape shape, htrie *map, const void *key, size_t len,
                                  const void *value)
{
    const uint64_t hash = index_hash(map, shape, key, len, TO_CHANGE);
    const struct layout layout = index_layout(map, shape);
    const struct upserted upserted =
        map_place_quickly(map, shape, &layout, (struct key){key, len}, hash);
    if (unlikely(upserted.entry == NULL))
        return set_further(map, key, len, value, hash);
    store_pointer(upserted.entry, value);
    return HTRIE_OK;
}
DEFINE_TEXT_ROUTE(set_by_default, DEFAULT_SHAPE, &map->store.config, htrie_status, set, htrie *,
                  (, const void *value), (, value))

htrie_status htrie_set(htrie *map, const void *key, size_t len, const void *value)
{
    const enum route route = likely(key != NULL) ? change_route(map) : ROUTE_NONE;
    if (likely(route == ROUTE_COUNTED) && map->store.config.layout.value_form == VALUE_POINTER &&
        !config_has(&map->store.config, HAS_RELEASE | IS_IN_ORDER))
        return set_by_default(map, key, len, value);
    return put_routed(route, map, key, len, value, true);
}

htrie_status htrie_set_str(htrie *map, const char *key, const void *value)
{
    return htrie_set(map, key, string_length(key), value);
}

htrie_status htrie_set_u32(htrie *map, uint32_t key, const void *value)
{
    return put_u32(change_route(map), map, key, value, true);
}

htrie_status htrie_set_u64(htrie *map, uint64_t key, const void *value)
{
    return put_u64(change_route(map), map, key, value, true);
}

htrie_status htrie_add(htrie *map, const void *key, size_t len, const void *value)
{
    return put_routed(likely(key != NULL) ? change_route(map) : ROUTE_NONE, map, key, len, value,
                      false);
}

htrie_status htrie_add_str(htrie *map, const char *key, const void *value)
{
    return htrie_add(map, key, string_length(key), value);
}

htrie_status htrie_add_u32(htrie *map, uint32_t key, const void *value)
{
    return put_u32(change_route(map), map, key, value, false);
}

htrie_status htrie_add_u64(htrie *map, uint64_t key, const void *value)
{
    return put_u64(change_route(map), map, key, value, false);
}

htrie_status htrie_exchange(htrie *map, const void *key, size_t len, const void *value, void *old)
{
    if (map == NULL || !value_is_valid(map_layout(map), value))
        return HTRIE_EINVAL;
    uint8_t room[MAX_PACKED];
    value = keep_value(map, value, room);
    return store_finish_exchange(&map->store, hti_map_place(map, key, len), (struct key){key, len},
                                 value, old);
}

/* ---- upsert ---- */

ALWAYS_INLINE void *upsert_placed(const struct layout *layout, struct upserted upserted,
                                  htrie_status *status)
{
    if (status != NULL)
        *status = upserted.status;
    if (upserted.status == HTRIE_OK) {
        if (layout->value_size == sizeof(uint64_t))
            store64(upserted.entry, 0);
        else if (layout->value_size == sizeof(uint32_t))
            store32(upserted.entry, 0);
        else if (layout->value_size != 0)
            return memset(upserted.entry, 0, layout->value_size);
    }
    return likely(upserted.entry != NULL) ? entry_slot(layout, upserted.entry) : NULL;
}

static NEVER_INLINE void *upsert_any(htrie *map, const void *key, size_t len, htrie_status *status)
{
    if (unlikely(map == NULL))
        return upsert_refused(status);
    const struct upserted upserted = reach(map, key, len);
    store_decline_if(&map->store, upserted, key, len);
    return upsert_placed(map_layout(map), upserted, status);
}

static NEVER_INLINE void *upsert_any_word(htrie *map, uint64_t number, htrie_status *status)
{
    const struct upserted upserted = reach_word(map, number);
    return upsert_placed(map_layout(map), upserted, status);
}

static NEVER_INLINE void *upsert_boxed(htrie *map, uint64_t number, size_t len,
                                       htrie_status *status)
{
    const union word key = word_bytes(number, len);
    return htrie_upsert(map, storable(map, &key), len, status);
}

static NEVER_INLINE void *upsert_further(htrie *map, const void *key, size_t len,
                                         htrie_status *status, uint64_t hash)
{
    return store_finish_upsert(&map->store, hti_map_place_hashed(map, key, len, hash), key, len,
                               status);
}

static NEVER_INLINE void *upsert_word_further(htrie *map, uint64_t number, htrie_status *status,
                                              uint64_t hash)
{
    /* A map with `release_key` has no route that leads here. */
    return store_finish_upsert(&map->store, hti_map_place_word(map, number, hash), NULL, 0, status);
}

ALWAYS_INLINE void *upsert_as(struct shape shape, htrie *map, const void *key, size_t len,
                              htrie_status *status)
{
    if (!shape_is_common(shape))
        return shape_is_word(shape) ? upsert_any_word(map, word_number(key, len), status)
                                    : upsert_any(map, key, len, status);
    const uint64_t hash = index_hash(map, shape, key, len, TO_CHANGE);
    const struct layout layout = index_layout(map, shape);
    const struct upserted upserted =
        map_place_quickly(map, shape, &layout, (struct key){key, len}, hash);
    if (unlikely(upserted.entry == NULL))
        return shape_is_word(shape) ? upsert_word_further(map, word_number(key, len), status, hash)
                                    : upsert_further(map, key, len, status, hash);
    compiler_barrier(); /* or the value's form and size would take registers all the way here */
    const struct layout now = index_layout(map, shape);
    return upsert_placed(&now, upserted, status);
}
DEFINE_VERB(void *, upsert, htrie *, (, htrie_status *status), (, status))

void *htrie_upsert(htrie *map, const void *key, size_t len, htrie_status *status)
{
    return upsert_routed(likely(key != NULL) ? change_route(map) : ROUTE_NONE, map, key, len,
                         status);
}

void *htrie_upsert_str(htrie *map, const char *key, htrie_status *status)
{
    return htrie_upsert(map, key, string_length(key), status);
}

void *htrie_upsert_u32(htrie *map, uint32_t key, htrie_status *status)
{
    return upsert_u32(change_route(map), map, key, status);
}

void *htrie_upsert_u64(htrie *map, uint64_t key, htrie_status *status)
{
    return upsert_u64(change_route(map), map, key, status);
}
