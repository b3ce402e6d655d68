/* A version, and what the files of htrie_persistent share about one. */
#ifndef HTRIE_PERSISTENT_MAP_H
#define HTRIE_PERSISTENT_MAP_H

#include "persistent/family.h"

enum { VERSION_SIZE = (sizeof(htrie_persistent) + REF_UNIT - 1) / REF_UNIT * REF_UNIT };

static inline const struct config *version_config(const htrie_persistent *map)
{
    return &map->family->config;
}

static inline const struct layout *version_layout(const htrie_persistent *map)
{
    return &map->family->config.layout;
}

/* NULL for no version. */
static inline const struct layout *layout_of(const htrie_persistent *map)
{
    return map != NULL ? version_layout(map) : NULL;
}

/* The way that a search took. */
struct trail {
    struct path path;
    unsigned levels;             /* the nodes that it passed */
    uint32_t chunks[MAX_LEVELS]; /* the chunk taken in each */
    uint8_t *entry;              /* where it ended, or NULL at an empty place */
    bool found;                  /* that entry has the key */
};

/* For a checked key. Callbacks must be under the re-entrancy guard, or else the search gives up,
 * and returns false, if one of them changes the version. */
bool hti_version_search(const htrie_persistent *map, const void *key, size_t len,
                        struct trail *trail);

/* The entry or NULL, for any key. */
uint8_t *hti_version_find(const htrie_persistent *map, const void *key, size_t len);

/* Puts an entry in, in place of any with its key. It takes over one count on the entry, and gives
 * that up if it fails. */
htrie_status hti_version_put(htrie_persistent *map, uint8_t *entry);

/* A search that precedes a change. */
static inline void version_search_guarded(const htrie_persistent *map, const void *key, size_t len,
                                          struct trail *trail)
{
    const bool callbacks = config_has(version_config(map), HAS_HASH);
    reentry_forbid_if(callbacks, &map->guard);
    hti_version_search(map, key, len, trail);
    reentry_allow_if(callbacks, &map->guard);
}

static inline htrie_status version_check_change(const htrie_persistent *map, const void *key,
                                                size_t len)
{
    if (map == NULL)
        return HTRIE_EINVAL;
    return reentry_is_forbidden(&map->guard) ? HTRIE_EBUSY
                                             : check_key(version_layout(map), key, len);
}

/*
 * Under the lock: makes every node on the trail the version's own, the last with room for `more`
 * links. Sets places[i] to the link that leads to node i, and places[levels] to the link where the
 * trail ends, or would.
 */
static inline bool version_own_trail(htrie_persistent *map, const struct trail *trail,
                                     uint32_t more, link_t *places[MAX_LEVELS + 1])
{
    map->changes++;
    places[0] = &map->root;
    for (unsigned level = 0; level < trail->levels; level++) {
        const uint32_t chunk = trail->chunks[level];
        const uint32_t room = level + 1 == trail->levels ? more : 0;
        struct node *node = link_node(*places[level]);
        if (node->refs > 1 || node->twin != NULL || room != 0)
            node = hti_node_own(map->family, places[level], chunk, room);
        if (node == NULL)
            return false;
        places[level + 1] = &node->links[node_index(node, chunk)];
    }
    return true;
}

/* An entry outside any version, made as by hti_entry_make. Its value is zero, or else that of
 * `original`, which it does not own yet. */
static inline uint8_t *version_draft(struct family *family, struct key key, const uint8_t *like,
                                     const uint8_t *original)
{
    family_lock(family);
    uint8_t *const entry = hti_entry_make(family, key, like);
    family_unlock(family);
    if (entry != NULL && original != NULL)
        memcpy(entry, original, family->config.layout.value_size);
    else if (entry != NULL)
        entry_zero_value(&family->config.layout, entry);
    return entry;
}

static inline void version_discard(struct family *family, uint8_t *entry)
{
    family_lock(family);
    hti_entry_unmake(family, entry);
    family_unlock(family);
}

/* Hands a new version to the caller if all went well, and otherwise destroys it. */
static inline htrie_status version_deliver(htrie_persistent **out, htrie_status status)
{
    if (status >= 0)
        return HTRIE_OK;
    htrie_persistent_destroy(*out);
    *out = NULL;
    return status;
}

#endif
