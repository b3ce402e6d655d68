#include "typed.h"

#include <htrie/typed.h>

#include "map/trie.h"
#include "support/check.h"

enum { MOST_KEYS = 200 }; /* in a batch */

struct bytes3 {
    uint8_t all[3];
};
struct bytes7 {
    uint8_t all[7];
};
struct bytes16 {
    uint8_t all[16];
};
struct bytes21 {
    uint8_t all[21];
};
struct words3 {
    uint64_t all[3];
};

/* The calls of one type, with keys and values as bytes. A set has fewer. */
struct calls {
    size_t key_size;
    size_t value_size;
    htrie_status (*add)(void *map, const void *key, const void *value);
    bool (*contains)(const void *map, const void *key);
    htrie_status (*remove)(void *map, const void *key);
    int (*walk)(const void *map, htrie_walk_fn visit, void *ctx);
    htrie_status (*set)(void *map, const void *key, const void *value);
    void *(*get)(const void *map, const void *key);
    void *(*upsert)(void *map, const void *key, htrie_status *status);
    htrie_status (*take)(void *map, const void *key, void *slot);
    size_t (*get_many)(const void *map, size_t n, const void *keys, void *values[]);
    htrie_status (*upsert_many)(void *map, size_t n, const void *keys, void *slots[], size_t *done);
    htrie_status (*remove_slot)(void *map, const void *slot);
};

/* The model's keys and values need not be aligned. */
#define LOAD(T, bytes) (*(T *)memcpy(&(T){0}, bytes, sizeof(T)))

// clang-format off
#define WRAP_ANY(T)                                                                                \
    static bool T##_do_contains(const void *m, const void *k)                                      \
    { return T##_contains(m, LOAD(T##_key, k)); }                                                  \
    static htrie_status T##_do_remove(void *m, const void *k)                                      \
    { return T##_remove(m, LOAD(T##_key, k)); }                                                    \
    static int T##_do_walk(const void *m, htrie_walk_fn visit, void *ctx)                          \
    {                                                                                              \
        int result = 0;                                                                            \
        for (T##_iter it = T##_iterate(m); result == 0 && T##_iter_next(&it);) {                   \
            CHECK(memcmp(&it.key, it.base_.key, sizeof it.key) == 0);                              \
            result = visit(it.base_.key, sizeof it.key, it.base_.value, ctx);                      \
        }                                                                                          \
        return result;                                                                             \
    }

#define WRAP_SET(T)                                                                                \
    WRAP_ANY(T)                                                                                    \
    static htrie_status T##_do_add(void *m, const void *k, const void *v)                          \
    { (void)v; return T##_add(m, LOAD(T##_key, k)); }                                              \
    static const struct calls T##_calls = {                                                        \
        .key_size = sizeof(T##_key), .add = T##_do_add, .contains = T##_do_contains,               \
        .remove = T##_do_remove, .walk = T##_do_walk};

#define WRAP_MAP(T)                                                                                \
    WRAP_ANY(T)                                                                                    \
    static htrie_status T##_do_add(void *m, const void *k, const void *v)                          \
    { return T##_add(m, LOAD(T##_key, k), LOAD(T##_value, v)); }                                   \
    static htrie_status T##_do_set(void *m, const void *k, const void *v)                          \
    { return T##_set(m, LOAD(T##_key, k), LOAD(T##_value, v)); }                                   \
    static void *T##_do_get(const void *m, const void *k) { return T##_get(m, LOAD(T##_key, k)); } \
    static void *T##_do_upsert(void *m, const void *k, htrie_status *s)                            \
    { return T##_upsert(m, LOAD(T##_key, k), s); }                                                 \
    static htrie_status T##_do_take(void *m, const void *k, void *v)                               \
    { return T##_take(m, LOAD(T##_key, k), v); }                                                   \
    static size_t T##_do_get_many(const void *m, size_t n, const void *k, void *v[])               \
    { return T##_get_many(m, n, k, (void *)v); }                                                   \
    static htrie_status T##_do_upsert_many(void *m, size_t n, const void *k, void *v[], size_t *d) \
    { return T##_upsert_many(m, n, k, (void *)v, d); }                                             \
    static htrie_status T##_do_remove_slot(void *m, const void *v)                                 \
    { return T##_remove_slot(m, v); }                                                              \
    static const struct calls T##_calls = {                                                        \
        sizeof(T##_key), sizeof(T##_value), T##_do_add, T##_do_contains, T##_do_remove,            \
        T##_do_walk, T##_do_set, T##_do_get, T##_do_upsert, T##_do_take, T##_do_get_many,          \
        T##_do_upsert_many, T##_do_remove_slot};

HTRIE_DEFINE_PACKED_MAP(narrow, uint32_t, uint32_t)                     WRAP_MAP(narrow)
HTRIE_DEFINE_PACKED_MAP(wide, uint64_t, uint64_t)                       WRAP_MAP(wide)
HTRIE_DEFINE_PACKED_MAP(padded, uint32_t, struct words3)                WRAP_MAP(padded)
HTRIE_DEFINE_PACKED_MAP(halves, uint16_t, uint32_t)                     WRAP_MAP(halves)
HTRIE_DEFINE_PACKED_MAP(odd, struct bytes7, struct bytes7, all)         WRAP_MAP(odd)
HTRIE_DEFINE_PACKED_MAP(uuids, struct bytes16, uint64_t, all)           WRAP_MAP(uuids)
HTRIE_DEFINE_PACKED_MAP(longer, struct bytes21, struct bytes16, all)    WRAP_MAP(longer)
HTRIE_DEFINE_PACKED_SET(wide_keys, uint64_t)                            WRAP_SET(wide_keys)
HTRIE_DEFINE_PACKED_SET(odd_keys, struct bytes3, all)                   WRAP_SET(odd_keys)

static const struct calls *const types[] = {
    &narrow_calls, &wide_calls, &padded_calls, &halves_calls, &odd_calls, &uuids_calls,
    &longer_calls, &wide_keys_calls, &odd_keys_calls};
// clang-format on

size_t typed_calls_open, typed_calls_closed;

static const struct calls *calls_for(const htrie *map)
{
    const struct layout *layout = &map->store.config.layout;
    ++*(map->view.shift != 0 ? &typed_calls_open : &typed_calls_closed);
    const struct calls *const *type = types;
    while ((*type)->key_size != layout->key_size || (*type)->value_size != layout->value_size)
        CHECK(++type != types + COUNT_OF(types));
    return *type;
}

/* The calls, if they can take this key. They copy it, and so a map would release its own. */
static const struct calls *calls_with(const htrie *map, const void *key, size_t len)
{
    static const struct calls none;
    const struct calls *calls = calls_for(map);
    htrie_entry stored;
    if (config_has(&map->store.config, HAS_RELEASE_KEY) &&
        htrie_find_entry(map, key, len, &stored) && stored.key == key)
        return &none;
    return key != NULL && len == calls->key_size ? calls : &none;
}

static htrie_status do_set(void *map, const void *key, size_t len, const void *value)
{
    const struct calls *calls = calls_with(map, key, len);
    /* A typed call takes a copy, which the map could not know for the value that it has. */
    return calls->set && value && value != htrie_get(map, key, len)
               ? calls->set(map, key, value)
               : htrie_set(map, key, len, value);
}

static htrie_status do_add(void *map, const void *key, size_t len, const void *value)
{
    const struct calls *calls = calls_with(map, key, len);
    return calls->add && (value || !calls->set) ? calls->add(map, key, value)
                                                : htrie_add(map, key, len, value);
}

static void *do_get(const void *map, const void *key, size_t len)
{
    const struct calls *calls = calls_with(map, key, len);
    void *found = calls->get ? calls->get(map, key) : htrie_get(map, key, len);
    CHECK(!calls->contains || calls->contains(map, key) == (found != NULL));
    return found;
}

static void *do_upsert(void *map, const void *key, size_t len, htrie_status *status)
{
    const struct calls *calls = calls_with(map, key, len);
    return calls->upsert ? calls->upsert(map, key, status) : htrie_upsert(map, key, len, status);
}

static htrie_status do_remove(void *map, const void *key, size_t len)
{
    const struct calls *calls = calls_with(map, key, len);
    return calls->remove ? calls->remove(map, key) : htrie_remove(map, key, len);
}

static htrie_status do_take(void *map, const void *key, size_t len, void *slot)
{
    const struct calls *calls = calls_with(map, key, len);
    return calls->take ? calls->take(map, key, slot) : htrie_take(map, key, len, slot);
}

static htrie_status do_remove_slot(void *map, const void *slot)
{
    const struct calls *calls = calls_for(map);
    return calls->remove_slot ? calls->remove_slot(map, slot) : htrie_remove_slot(map, slot);
}

static int do_walk(const void *map, htrie_walk_fn visit, void *ctx)
{
    return calls_for(map)->walk(map, visit, ctx);
}

/* The keys side by side, until the next call. */
static const void *line_up(const struct calls *calls, size_t n, const void *const keys[])
{
    static uint64_t array[MOST_KEYS * 3];
    CHECK(n * calls->key_size <= sizeof array);
    for (size_t i = 0; i < n; i++)
        memcpy((uint8_t *)array + i * calls->key_size, keys[i], calls->key_size);
    return array;
}

static size_t do_get_many(const void *map, size_t n, const void *const keys[], const size_t lens[],
                          void *values[])
{
    const struct calls *calls = calls_for(map);
    bool typed = calls->get_many != NULL;
    for (size_t i = 0; i < n; i++)
        typed = typed && keys[i] != NULL && (lens == NULL || lens[i] == calls->key_size);
    return typed ? calls->get_many(map, n, line_up(calls, n, keys), values)
                 : htrie_get_many(map, n, keys, lens, values);
}

htrie_status typed_upsert_many(void *map, size_t n, const void *const keys[], void *slots[],
                               size_t *done)
{
    const struct calls *calls = calls_for(map);
    return calls->upsert_many ? calls->upsert_many(map, n, line_up(calls, n, keys), slots, done)
                              : htrie_upsert_many(map, n, keys, NULL, slots, done);
}

const struct container *typed_container(void)
{
    static struct container typed;
    typed = map_container;
    typed.name = "typed";
    typed.set = do_set;
    typed.add = do_add;
    typed.get = do_get;
    typed.upsert = do_upsert;
    typed.remove = do_remove;
    typed.take = do_take;
    typed.remove_slot = do_remove_slot;
    typed.walk = do_walk;
    typed.get_many = do_get_many;
    return &typed;
}

struct recipe typed_recipe(struct dice *dice, size_t keys)
{
    const struct calls *calls = types[roll(dice, COUNT_OF(types))];
    /* No memory checker watches a linear heap, so such a view is open under one too. */
    struct recipe recipe = {.style = one_in(dice, 2) ? KEYS_RANDOM : KEYS_COUNTING,
                            .flags = HTRIE_PACKED | (calls->set ? 0 : HTRIE_NO_VALUES),
                            .keys = keys,
                            .key_size = calls->key_size,
                            .value_size = calls->value_size,
                            .linear = one_in(dice, 2)};
    if (one_in(dice, 3)) {
        recipe.release = calls->set != NULL && one_in(dice, 2);
        recipe.release_key = one_in(dice, 2);
        recipe.hash = one_in(dice, 2) ? htrie_hash_xxh3 : NULL;
    }
    return recipe;
}
