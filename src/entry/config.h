/*
 * What a container keeps of its options. Those that most containers leave out take no room in the
 * handle, and lie just after it:
 *
 *   [ handle, with its config | callbacks, if any | allocator, if any | last secret, if any ]
 */
#ifndef HTRIE_ENTRY_CONFIG_H
#define HTRIE_ENTRY_CONFIG_H

#include "entry/entry.h"

struct callbacks {
    htrie_hash_fn hash;
    htrie_equal_fn equal;
    htrie_release_fn release;
    htrie_release_key_fn release_key;
    void *ctx;
    uint8_t seed[16]; /* for `hash` */
};

enum trait {
    HAS_HASH = 1,
    HAS_EQUAL = 2,
    HAS_RELEASE = 4,
    HAS_RELEASE_KEY = 8,
    HAS_ALLOCATOR = 16,
    IS_PACKED = 32,
    IS_IN_ORDER = 64,
    HAS_LAST_SECRET = 128, /* a hash trie with no seed draws its own, if it ever needs one */
    RELEASES = HAS_RELEASE | HAS_RELEASE_KEY,
    HAS_CALLBACKS = HAS_HASH | HAS_EQUAL | RELEASES,
};

/* It cannot be copied apart from its handle. */
struct config {
    uint64_t secret; /* keys the first hash */
    struct layout layout;
    int16_t tail_at; /* the distance from here to the handle's end */
    uint8_t traits;  /* enum trait */
};

/* Whether it has any of these traits. */
ALWAYS_INLINE bool config_has(const struct config *config, unsigned traits)
{
    return unlikely((config->traits & traits) != 0);
}

ALWAYS_INLINE const struct callbacks *config_callbacks(const struct config *config)
{
    return at_distance(config, config->tail_at);
}

static inline size_t callbacks_size(unsigned traits)
{
    return (traits & HAS_CALLBACKS) != 0 ? sizeof(struct callbacks) : 0;
}

static inline size_t tail_size(unsigned traits)
{
    return callbacks_size(traits) + ((traits & HAS_ALLOCATOR) != 0 ? sizeof(htrie_allocator) : 0) +
           ((traits & HAS_LAST_SECRET) != 0 ? sizeof(uint64_t) : 0);
}

enum { MAX_TAIL = sizeof(struct callbacks) + sizeof(htrie_allocator) + sizeof(uint64_t) };

/* The first hash tells nothing about it; the two secrets key the last. */
static inline uint8_t *config_last_secret(const struct config *config)
{
    assume(config_has(config, HAS_LAST_SECRET));
    return (uint8_t *)unconst(config_callbacks(config)) + tail_size(config->traits) -
           sizeof(uint64_t);
}

/* NULL for malloc and free. */
static inline const htrie_allocator *config_allocator(const struct config *config)
{
    if (!config_has(config, HAS_ALLOCATOR))
        return NULL;
    return (const void *)((const uint8_t *)config_callbacks(config) +
                          callbacks_size(config->traits));
}

/* The size of the allocation that starts at `handle` and holds the config. */
static inline size_t handle_size(const void *handle, const struct config *config)
{
    return (size_t)(distance_to(handle, config) + config->tail_at) + tail_size(config->traits);
}

static inline void handle_free(void *handle, const struct config *config)
{
    memory_free(config_allocator(config), handle, handle_size(handle, config));
}

/* Starts another handle with the same config and tail; the rest is left unset. */
static inline void *handle_copy_to(void *copy, const void *handle, const struct config *config)
{
    struct config *const its = at_distance(copy, distance_to(handle, config));
    *its = *config;
    memcpy(unconst(config_callbacks(its)), config_callbacks(config), tail_size(config->traits));
    return copy;
}

/* The same in a new allocation; or NULL. */
static inline void *handle_copy(const void *handle, const struct config *config)
{
    void *const copy = memory_alloc(config_allocator(config), handle_size(handle, config));
    return copy != NULL ? handle_copy_to(copy, handle, config) : NULL;
}

/* Whether entries can go from one container to another. One that releases values takes only its own
 * copies: the originals are still the other's, or its user's. Keys have no such copies. */
static inline bool configs_can_copy(const struct config *to, const struct config *from,
                                    htrie_copy_fn copy)
{
    return layouts_share_values(&to->layout, &from->layout) && !config_has(to, HAS_RELEASE_KEY) &&
           (copy != NULL || !config_has(to, HAS_RELEASE));
}

static inline void config_release_value(const struct config *config, void *value)
{
    config_callbacks(config)->release(value, config_callbacks(config)->ctx);
}

static inline void config_release_key(const struct config *config, struct key key)
{
    config_callbacks(config)->release_key(unconst(key.bytes), key.len,
                                          config_callbacks(config)->ctx);
}

/* The value alone. */
static inline void config_release(const struct config *config, const uint8_t *entry)
{
    config_release_value(config, entry_value(&config->layout, entry));
}

/* Whether a key that is passed in for an entry that has it already is given to the container. */
static inline bool config_takes_duplicate(const struct config *config, const uint8_t *entry,
                                          const void *key)
{
    return config_has(config, HAS_RELEASE_KEY) &&
           key != entry_key_as_given(&config->layout, entry).bytes &&
           key != entry_key(&config->layout, entry).bytes;
}

/* Releases what `parts` names, of RELEASES, if the container has a callback for it. */
static inline void config_release_entry(const struct config *config, const uint8_t *entry,
                                        unsigned parts)
{
    if (config_has(config, parts & HAS_RELEASE))
        config_release(config, entry);
    if (config_has(config, parts & HAS_RELEASE_KEY))
        config_release_key(config, entry_key_as_given(&config->layout, entry));
}

#endif
