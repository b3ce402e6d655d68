/* A container as the shared tests see it. */
#ifndef TESTS_CONTAINER_H
#define TESTS_CONTAINER_H

#include <htrie.h>

enum { ANY_PACKED = HTRIE_PACKED | HTRIE_ORDERED_PACKED };

struct container {
    const char *name;
    bool sorted;    /* walks in key order, and takes no custom `equal` */
    bool stable;    /* entries never move, and removal needs no memory */
    uint32_t flags; /* added to the options */
    uint32_t modes; /* further flags that a recipe may ask for */

    htrie_status (*create)(const htrie_options *options, void **out);
    void (*destroy)(void *map);
    htrie_status (*set)(void *map, const void *key, size_t len, const void *value);
    htrie_status (*add)(void *map, const void *key, size_t len, const void *value);
    void *(*get)(const void *map, const void *key, size_t len);
    bool (*find)(const void *map, const void *key, size_t len, void **value);
    htrie_status (*remove)(void *map, const void *key, size_t len);
    size_t (*count)(const void *map);
    int (*walk)(const void *map, htrie_walk_fn visit, void *ctx);
    htrie_status (*stats)(const void *map, htrie_statistics *stats);
    htrie_status (*dump)(const void *map, FILE *out, htrie_dump_format format, htrie_print_fn print,
                         void *ctx);
    void (*validate)(const void *map); /* checks the structure's invariants */

    /* NULL where the container has no such verb. */
    void *(*upsert)(void *map, const void *key, size_t len, htrie_status *status);
    htrie_status (*take)(void *map, const void *key, size_t len, void *slot);
    htrie_status (*clear)(void *map);
    htrie_status (*clone)(const void *map, htrie_copy_fn copy, void *ctx, void **out);
    htrie_status (*compact)(void *map);
    htrie_status (*reserve)(void *map, size_t entries);
    htrie_status (*exchange)(void *map, const void *key, size_t len, const void *value, void *old);
    htrie_status (*remove_if)(void *map, htrie_test_fn test, void *ctx, size_t *removed);
    bool (*find_entry)(const void *map, const void *key, size_t len, htrie_entry *entry);
    size_t (*get_many)(const void *map, size_t n, const void *const keys[], const size_t lens[],
                       void *values[]);
    const char *(*options_check)(const htrie_options *options);
    const void *(*key_of)(const void *map, const void *slot, size_t *len);
    htrie_status (*remove_slot)(void *map, const void *slot);
    htrie_status (*pop)(void *map, void *key, size_t *len, void *slot);
    htrie_status (*merge)(void *map, const void *other, htrie_conflict_fn conflict,
                          htrie_copy_fn copy, void *ctx);
    htrie_status (*intersect)(void *map, const void *other);
    htrie_status (*subtract)(void *map, const void *other);
    bool (*equal)(const void *a, const void *b);
    void (*collect)(void *map); /* runs the releases that are due */
};

extern const struct container map_container, persistent_container, ordered_container,
    indexed_container, concurrent_container;
extern const struct container *const all_containers[]; /* ends in NULL */

static inline htrie_status container_create(const struct container *container,
                                            htrie_options options, void **out)
{
    options.flags |= container->flags;
    return container->create(&options, out);
}

static inline void container_settle(const struct container *container, void *map)
{
    if (container->collect != NULL)
        container->collect(map);
}

/* Wrappers with the handle as `void *`. That they compile shows that the siblings agree. */
// clang-format off
#define WRAP_COMMON_VERBS(T)                                                                       \
    static htrie_status do_create(const htrie_options *o, void **out)                              \
    {                                                                                              \
        struct T *made = (void *)&made;                                                            \
        const htrie_status status = T##_create(o, out != NULL ? &made : NULL);                     \
        if (out != NULL) *out = made;                                                              \
        return status;                                                                             \
    }                                                                                              \
    static void do_destroy(void *m) { T##_destroy(m); }                                            \
    static htrie_status do_set(void *m, const void *k, size_t n, const void *v)                    \
    { return T##_set(m, k, n, v); }                                                                \
    static htrie_status do_add(void *m, const void *k, size_t n, const void *v)                    \
    { return T##_add(m, k, n, v); }                                                                \
    static void *do_get(const void *m, const void *k, size_t n) { return T##_get(m, k, n); }       \
    static bool do_find(const void *m, const void *k, size_t n, void **v)                          \
    { return T##_find(m, k, n, v); }                                                               \
    static htrie_status do_remove(void *m, const void *k, size_t n) { return T##_remove(m, k, n); }\
    static size_t do_count(const void *m) { return T##_count(m); }                                 \
    static int do_walk(const void *m, htrie_walk_fn f, void *c) { return T##_walk(m, f, c); }      \
    static htrie_status do_stats(const void *m, htrie_statistics *s) { return T##_stats(m, s); }   \
    static htrie_status do_dump(const void *m, FILE *o, htrie_dump_format f, htrie_print_fn p,     \
                                void *c)                                                           \
    { return T##_dump(m, o, f, p, c); }

#define COMMON_VERBS                                                                               \
    .create = do_create, .destroy = do_destroy, .set = do_set, .add = do_add, .get = do_get,       \
    .find = do_find, .remove = do_remove, .count = do_count, .walk = do_walk, .stats = do_stats,   \
    .dump = do_dump

#define WRAP_FURTHER_VERBS(T)                                                                      \
    static htrie_status do_take(void *m, const void *k, size_t n, void *v)                         \
    { return T##_take(m, k, n, v); }                                                               \
    static htrie_status do_clear(void *m) { return T##_clear(m); }                                 \
    static htrie_status do_exchange(void *m, const void *k, size_t n, const void *v, void *old)    \
    { return T##_exchange(m, k, n, v, old); }                                                      \
    static htrie_status do_remove_if(void *m, htrie_test_fn f, void *c, size_t *removed)           \
    { return T##_remove_if(m, f, c, removed); }                                                    \
    static bool do_find_entry(const void *m, const void *k, size_t n, htrie_entry *e)              \
    { return T##_find_entry(m, k, n, e); }                                                         \
    static size_t do_get_many(const void *m, size_t n, const void *const k[], const size_t l[],    \
                              void *v[])                                                           \
    { return T##_get_many(m, n, k, l, v); }

#define FURTHER_VERBS(T)                                                                           \
    .take = do_take, .clear = do_clear, .exchange = do_exchange, .remove_if = do_remove_if,        \
    .find_entry = do_find_entry, .get_many = do_get_many, .options_check = T##_options_check

#define WRAP_STABLE_VERBS(T)                                                                       \
    static void *do_upsert(void *m, const void *k, size_t n, htrie_status *s)                      \
    { return T##_upsert(m, k, n, s); }                                                             \
    static const void *do_key_of(const void *m, const void *v, size_t *n)                          \
    { return T##_key_of(m, v, n); }                                                                \
    static htrie_status do_remove_slot(void *m, const void *v) { return T##_remove_slot(m, v); }   \
    static htrie_status do_merge(void *m, const void *o, htrie_conflict_fn f, htrie_copy_fn g,     \
                                 void *c)                                                          \
    { return T##_merge(m, o, f, g, c); }                                                           \
    static htrie_status do_intersect(void *m, const void *o) { return T##_intersect(m, o); }       \
    static htrie_status do_subtract(void *m, const void *o) { return T##_subtract(m, o); }         \
    static bool do_equal(const void *a, const void *b) { return T##_equal(a, b); }                 \
    static htrie_status do_compact(void *m) { return T##_compact(m); }                             \
    static htrie_status do_clone(const void *m, htrie_copy_fn f, void *c, void **out)              \
    {                                                                                              \
        struct T *made = (void *)&made;                                                            \
        const htrie_status status = T##_clone(m, f, c, &made);                                     \
        *out = made;                                                                               \
        return status;                                                                             \
    }

#define STABLE_VERBS                                                                               \
    .stable = true, .upsert = do_upsert, .clone = do_clone, .compact = do_compact,                 \
    .key_of = do_key_of, .remove_slot = do_remove_slot, .pop = do_pop, .merge = do_merge,          \
    .intersect = do_intersect, .subtract = do_subtract, .equal = do_equal
// clang-format on

#endif
