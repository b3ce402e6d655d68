/*
 * set, add, exchange and update. The search, with all its callbacks, comes before the lock: nobody
 * else can change a node that this version can reach.
 */
#include "memory/races.h"
#include "persistent/map.h"

/* Where the new key parts from the different one that its search ended at. */
struct parting {
    unsigned level;
    uint32_t other_chunk;
};

static struct parting find_parting(const htrie_persistent *map, struct trail *trail)
{
    struct parting parting = {trail->levels, 0};
    if (trail->entry == NULL || trail->found)
        return parting;
    const struct config *const config = version_config(map);
    const struct key key = entry_key(version_layout(map), trail->entry);
    reentry_forbid_if(config_has(config, HAS_HASH), &map->guard);
    struct path other = path_of(config, key.bytes, key.len);
    for (; parting.level < LIST_LEVEL; parting.level++) {
        trail->chunks[parting.level] = path_chunk(config, &trail->path, parting.level);
        parting.other_chunk = path_chunk(config, &other, parting.level);
        if (parting.other_chunk != trail->chunks[parting.level])
            break;
    }
    reentry_allow_if(config_has(config, HAS_HASH), &map->guard);
    return parting;
}

/* Fills a new node, which has the entry's chunk already. In a list, the chunks mean nothing. */
static void node_pair(struct node *node, uint32_t chunk, uint32_t other_chunk, const uint8_t *entry,
                      link_t other)
{
    const bool other_first = node->is_list || other_chunk < chunk;
    if (!node->is_list)
        node->bitmap |= UINT32_C(1) << other_chunk;
    node->links[!other_first] = other;
    node->links[other_first] = (link_t)entry;
}

/* Replaces the entry at `*place` by a chain of nodes that ends in it and the new entry. */
static bool push_down(struct family *family, link_t *place, const struct trail *trail,
                      struct parting parting, const uint8_t *entry)
{
    link_t chain = 0;
    link_t *end = &chain;
    struct node *node = NULL;
    for (unsigned level = trail->levels; level <= parting.level; level++) {
        node = hti_node_make(family, 2, level == LIST_LEVEL);
        if (node == NULL) {
            hti_family_drop(family, chain);
            return false;
        }
        *end = node_link(node);
        node->bitmap = level < LIST_LEVEL ? UINT32_C(1) << trail->chunks[level] : 2;
        end = &node->links[0];
        *end = 0;
    }
    assume(node != NULL);
    node_pair(node, node->is_list ? 0 : trail->chunks[parting.level], parting.other_chunk, entry,
              *place);
    *place = chain;
    return true;
}

static void node_insert(struct node *node, uint32_t chunk, const uint8_t *entry)
{
    const uint32_t index = node_index(node, chunk);
    memmove(&node->links[index + 1], &node->links[index],
            (node_count(node) - index) * sizeof(link_t));
    node->links[index] = (link_t)entry;
    node->bitmap += node->is_list ? 1 : UINT32_C(1) << chunk;
}

/* Under the lock, with the trail owned. An entry that it replaces is left for the caller to drop.
 */
static bool install(htrie_persistent *map, const struct trail *trail, struct parting parting,
                    link_t *const places[], const uint8_t *entry)
{
    link_t *const place = places[trail->levels];
    if (trail->found || (trail->entry == NULL && trail->levels == 0))
        *place = (link_t)entry;
    else if (trail->entry == NULL)
        node_insert(link_node(*places[trail->levels - 1]), trail->chunks[trail->levels - 1], entry);
    else if (!push_down(map->family, place, trail, parting, entry))
        return false;
    map->count += !trail->found;
    return true;
}

enum operation { OPERATION_ADD, OPERATION_SET, OPERATION_EXCHANGE };

struct change {
    enum operation operation;
    const void *value;
    void *old;     /* where an exchange copies the old value, or NULL */
    bool kept;     /* the key has this very value, and only a borrowed key changes */
    bool adopts;   /* the entry gets the caller's key */
    bool declines; /* the caller's key is to be released, since the map has an equal one */
};

/* Under the lock. The caller's key may lie in the old value, or in memory that it owns. So it is
 * released before the old entry is dropped. */
static void decline_key(struct family *family, const struct trail *trail)
{
    family_unlock(family);
    config_release_key(&family->config, (struct key){trail->path.key, trail->path.len});
    family_lock(family);
}

/* Under the lock. */
static htrie_status store(htrie_persistent *map, const struct trail *trail, struct parting parting,
                          const struct change *change)
{
    struct family *const family = map->family;
    const struct config *const config = &family->config;
    const struct layout *const layout = &config->layout;
    const bool exchanges = change->operation == OPERATION_EXCHANGE && trail->found;
    link_t *places[MAX_LEVELS + 1];
    if (!version_own_trail(map, trail, trail->entry == NULL, places))
        return HTRIE_ENOMEM;
    if (exchanges && !hti_entry_may_hand_over(family, trail->entry))
        return HTRIE_EBUSY;
    if (trail->found && entry_word(layout, trail->entry) == 1 &&
        (change->kept || !config_has(config, HAS_RELEASE)) &&
        !(change->adopts && config_has(config, HAS_RELEASE_KEY)) &&
        !(change->declines && entry_value_holds(layout, trail->entry,
                                                (struct key){trail->path.key, trail->path.len}))) {
        if (change->adopts)
            entry_put_key(layout, trail->entry, trail->path.key, trail->path.len);
        hti_entry_exchange(layout, trail->entry, change->value, change->old);
        if (change->declines)
            decline_key(family, trail);
        return HTRIE_OK;
    }
    const bool same_key =
        trail->found &&
        !(change->adopts && trail->path.key != entry_key_as_given(layout, trail->entry).bytes);
    const struct key key = change->adopts ? (struct key){trail->path.key, trail->path.len}
                                          : entry_key_as_given(layout, trail->entry);
    uint8_t *const entry = hti_entry_make(family, key, same_key ? trail->entry : NULL);
    if (entry == NULL)
        return HTRIE_ENOMEM;
    entry_put_value(layout, entry, change->value);
    if ((change->kept && !hti_entry_alias(family, entry, trail->entry)) ||
        !install(map, trail, parting, places, entry)) {
        hti_entry_unmake(family, entry);
        return HTRIE_ENOMEM;
    }
    if (exchanges && change->old != NULL)
        memmove(change->old, trail->entry, layout->value_size);
    if (change->declines)
        decline_key(family, trail);
    if (trail->found)
        hti_entry_drop(family, trail->entry, exchanges ? HAS_RELEASE_KEY : RELEASES);
    return HTRIE_OK;
}

static bool is_new_borrowing(const struct layout *layout, const uint8_t *entry, struct key key)
{
    const struct key stored = entry_key_as_given(layout, entry);
    return layout->key_form == KEY_BORROWED && (stored.bytes != key.bytes || stored.len != key.len);
}

static htrie_status store_found(htrie_persistent *map, struct trail *trail, struct change change)
{
    const struct layout *const layout = version_layout(map);
    const struct key key = {trail->path.key, trail->path.len};
    change.adopts = !trail->found || is_new_borrowing(layout, trail->entry, key);
    change.kept =
        trail->found &&
        (layout->value_form == VALUE_NONE ||
         (change.operation == OPERATION_SET && change.value == entry_value(layout, trail->entry)));
    if (trail->found && (change.operation == OPERATION_ADD || (change.kept && !change.adopts))) {
        if (change.declines)
            config_release_key(version_config(map), key);
        return HTRIE_OK;
    }
    const struct parting parting = find_parting(map, trail);
    struct family *const family = map->family;
    family_lock(family);
    const htrie_status status = store(map, trail, parting, &change);
    family_unlock(family);
    return status;
}

static htrie_status insert(htrie_persistent *map, const void *key, size_t len, struct change change)
{
    htrie_status status = version_check_change(map, key, len);
    if (status != HTRIE_OK)
        return status;
    const struct config *const config = version_config(map);
    if (!value_is_valid(&config->layout, change.value))
        return HTRIE_EINVAL;
    struct trail trail;
    version_search_guarded(map, key, len, &trail);
    assume(!trail.found || trail.entry != NULL);
    /* A borrowed key is adopted instead, and the old one goes with its entry. */
    change.declines =
        trail.found && config_takes_duplicate(config, trail.entry, key) &&
        (change.operation == OPERATION_ADD || config->layout.key_form != KEY_BORROWED);
    status = store_found(map, &trail, change);
    if (status != HTRIE_OK)
        return status;
    return trail.found && change.operation != OPERATION_SET ? HTRIE_EXISTS : HTRIE_OK;
}

/* ---- set and add, in a version that has no relative and no callback ---- */

/* Nothing is shared then, so it needs no trail and no lock. ThreadSanitizer would see memmove, but
 * not the order that `versions` gives. */
ALWAYS_INLINE bool is_alone(const htrie_persistent *map)
{
    return !config_has(version_config(map), HAS_CALLBACKS) && family_is_one(map->family) &&
           !races_are_watched();
}

static NEVER_INLINE htrie_status put_any(htrie_persistent *map, const void *key, size_t len,
                                         const void *value, enum operation operation)
{
    return insert(map, key, len, (struct change){.operation = operation, .value = value});
}

/* Where a search ended: at a node that lacks the chunk, or else at an entry with another key. */
struct end {
    link_t *place;
    unsigned level;
    uint64_t hash; /* what is left of it at that level */
};

static NEVER_INLINE htrie_status add_alone(htrie_persistent *map, struct key key, const void *value,
                                           const struct end *end)
{
    struct family *const family = map->family;
    const struct config *const config = &family->config;
    const uint32_t chunk = (uint32_t)end->hash % FANOUT;
    const link_t other = *end->place;
    uint32_t other_chunk = 0;
    if (!link_is_node(other)) {
        const struct key its = entry_key(&config->layout, link_entry(other));
        other_chunk =
            (uint32_t)(hash_default(config, its.bytes, its.len) >> end->level * CHUNK_BITS) %
            FANOUT;
        if (unlikely(other_chunk == chunk))
            return put_any(map, key.bytes, key.len, value, OPERATION_ADD);
    }
    map->changes++;
    /* A node that moves leaves a hole, which the entry can then fill. */
    struct node *node = link_is_node(other) ? hti_node_own(family, end->place, chunk, 1) : NULL;
    if (link_is_node(other) && node == NULL)
        return HTRIE_ENOMEM;
    uint8_t *const entry = hti_entry_make(family, key, NULL);
    if (entry == NULL)
        return HTRIE_ENOMEM;
    entry_put_value(&config->layout, entry, value);
    if (node != NULL) {
        node_insert(node, chunk, entry);
    } else if ((node = hti_node_make(family, 2, false)) != NULL) {
        node->bitmap = UINT32_C(1) << chunk;
        node_pair(node, chunk, other_chunk, entry, other);
        *end->place = node_link(node);
    } else {
        hti_entry_unmake(family, entry);
        return HTRIE_ENOMEM;
    }
    map->count++;
    return HTRIE_OK;
}

ALWAYS_INLINE htrie_status put(htrie_persistent *map, const void *key, size_t len,
                               const void *value, enum operation operation)
{
    if (unlikely(version_check_change(map, key, len) != HTRIE_OK) || !is_alone(map) ||
        map->root == 0 || unlikely(!value_is_valid(version_layout(map), value)))
        return put_any(map, key, len, value, operation);
    const struct layout *const layout = version_layout(map);
    link_t *place = &map->root;
    uint64_t hash = hash_default(version_config(map), key, len);
    unsigned level = 0;
    for (; link_is_node(*place); hash >>= CHUNK_BITS) {
        struct node *const node = link_node(*place);
        const uint32_t chunk = (uint32_t)hash % FANOUT;
        node_prefetch(node, chunk);
        if ((node->bitmap >> chunk & 1) == 0)
            break;
        if (unlikely(++level == GENERATION_LEVELS))
            return put_any(map, key, len, value, operation);
        place = &node->links[bitmap_rank(node->bitmap, chunk)];
    }
    if (link_is_node(*place) ||
        !entry_has_key_as(layout, layout->key_form, link_entry(*place), key, len))
        return add_alone(map, (struct key){key, len}, value, &(struct end){place, level, hash});
    if (operation == OPERATION_ADD)
        return HTRIE_EXISTS;
    if (layout->key_form == KEY_BORROWED)
        return put_any(map, key, len, value, operation);
    entry_put_value(layout, link_entry(*place), value);
    return HTRIE_OK;
}

htrie_status htrie_persistent_set(htrie_persistent *map, const void *key, size_t len,
                                  const void *value)
{
    return put(map, key, len, value, OPERATION_SET);
}

htrie_status htrie_persistent_add(htrie_persistent *map, const void *key, size_t len,
                                  const void *value)
{
    return put(map, key, len, value, OPERATION_ADD);
}

htrie_status htrie_persistent_exchange(htrie_persistent *map, const void *key, size_t len,
                                       const void *value, void *old)
{
    return insert(map, key, len,
                  (struct change){.operation = OPERATION_EXCHANGE, .value = value, .old = old});
}

/* After a search for the entry's key. If it fails, it releases `parts` of the entry. */
static htrie_status put_at(htrie_persistent *map, struct trail *trail, uint8_t *entry,
                           unsigned parts, bool declines)
{
    struct family *const family = map->family;
    const struct parting parting = find_parting(map, trail);
    link_t *places[MAX_LEVELS + 1];
    family_lock(family);
    const bool done = version_own_trail(map, trail, trail->entry == NULL, places) &&
                      install(map, trail, parting, places, entry);
    if (done && declines)
        decline_key(family, trail);
    if (!done || trail->found)
        hti_entry_drop(family, done ? trail->entry : entry, done ? RELEASES : parts);
    family_unlock(family);
    return done ? HTRIE_OK : HTRIE_ENOMEM;
}

htrie_status hti_version_put(htrie_persistent *map, uint8_t *entry)
{
    const struct key key = entry_key(version_layout(map), entry);
    struct trail trail;
    version_search_guarded(map, key.bytes, key.len, &trail);
    return put_at(map, &trail, entry, RELEASES, false);
}

htrie_status htrie_persistent_update(htrie_persistent *map, const void *key, size_t len,
                                     htrie_update_fn update, void *ctx)
{
    htrie_status status = version_check_change(map, key, len);
    if (status != HTRIE_OK)
        return status;
    const struct config *const config = version_config(map);
    const struct layout *const layout = &config->layout;
    if (update == NULL || layout->value_form == VALUE_NONE)
        return HTRIE_EINVAL;
    struct trail trail;
    version_search_guarded(map, key, len, &trail);
    const uint8_t *const old = trail.found ? trail.entry : NULL;
    const bool declined = old != NULL && config_takes_duplicate(config, old, key);
    uint8_t *const entry = version_draft(
        map->family, old != NULL ? entry_key_as_given(layout, old) : (struct key){key, len}, old,
        old);
    if (entry == NULL)
        return HTRIE_ENOMEM;

    reentry_forbid_if(true, &map->guard);
    update(entry, old != NULL, ctx);
    reentry_allow_if(true, &map->guard);
    if (old != NULL && entry_has_value(layout, entry, entry_value(layout, old))) {
        version_discard(map->family, entry);
        if (declined)
            config_release_key(config, (struct key){key, len});
    } else if ((status = put_at(map, &trail, entry, HAS_RELEASE, declined)) != HTRIE_OK) {
        return status;
    }
    return old != NULL ? HTRIE_EXISTS : HTRIE_OK;
}
