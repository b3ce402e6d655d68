/* A version, and what the files of htrie_persistent share about one. */
#ifndef HTRIE_PERSISTENT_MAP_H
#define HTRIE_PERSISTENT_MAP_H

#include "memory/races.h"
#include "persistent/search.h"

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

/* Puts an item of the family in, in place of any with its key. It takes over one count on a linked
 * entry, and gives that up if it fails. */
htrie_status hti_version_put(htrie_persistent *map, struct item item);

static inline htrie_status version_check_change(const htrie_persistent *map, const void *key,
                                                size_t len)
{
    if (map == NULL)
        return HTRIE_EINVAL;
    return reentry_is_forbidden(&map->guard) ? HTRIE_EBUSY
                                             : check_key(version_layout(map), key, len);
}

/* Whether a change needs no lock, since no other version is left and no callback can make one.
 * ThreadSanitizer would see memcpy, but not the order that `versions` gives. */
ALWAYS_INLINE bool version_is_alone(const htrie_persistent *map)
{
    return !config_has(version_config(map), HAS_CALLBACKS) && family_is_one(map->family) &&
           !races_are_watched();
}

/* Starts a change. Returns whether it has taken the lock, for version_end_change. */
ALWAYS_INLINE bool version_start_change(const htrie_persistent *map)
{
    if (version_is_alone(map))
        return false;
    family_lock(map->family);
    return true;
}

ALWAYS_INLINE void version_end_change(const htrie_persistent *map, bool locked)
{
    if (locked)
        family_unlock(map->family);
}

/* An entry outside any version. A packed one lies in `room`, so a draft cannot be copied. */
struct draft {
    struct item item;
    alignas(MEMORY_ALIGN) uint8_t room[LARGEST_PACKED];
};

/* Its key is as hti_entry_make takes it. Its value is zero, or else that of `original`, which it
 * does not own yet. Returns its entry, or NULL. */
uint8_t *hti_draft_make(struct draft *draft, struct family *family, struct key key,
                        const uint8_t *like, const uint8_t *original);
void hti_draft_discard(const struct draft *draft, struct family *family);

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
