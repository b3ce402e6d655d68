/* set, add, exchange and update. The search, with all its callbacks, comes before the lock. */
#include "persistent/map.h"
#include "persistent/nodes.h"

/* ---- Putting an item in ---- */

/* All that is known of a change before the lock. */
struct plan {
    struct key key;
    struct position at;
    bool splits;
    struct split split;
};

ALWAYS_INLINE void plan_split(const htrie_persistent *map, struct plan *plan)
{
    const struct leaf *const leaf = plan->at.leaf;
    plan->splits =
        plan->at.entry == NULL && leaf != NULL && leaf->count == LEAF_SLOTS && !leaf_is_list(leaf);
    if (plan->splits)
        hti_split_plan(&plan->split, map, &plan->at, plan->key);
}

/* For a key that is absent. */
static bool add_item(htrie_persistent *map, const struct plan *plan, struct item item)
{
    const uint8_t tag = (uint8_t)hash_tag_pattern(plan->at.hash);
    struct leaf *leaf = plan->at.leaf;
    struct path path;
    if (!hti_path_own(&path, map, plan->at.pseudokey))
        return false;
    if (leaf == NULL || plan->splits) {
        if (leaf == NULL ? !hti_path_plant(&path, tag, item)
                         : !hti_path_split(&path, leaf, &plan->split, item))
            return false;
    } else {
        if ((leaf = leaf_own(&path, leaf, 1, item.stamp)) == NULL)
            return false;
        leaf_own_slot(map->family, leaf, leaf->count);
        leaf_append(version_config(map), leaf, tag, item);
    }
    map->count++;
    return true;
}

/* A linked entry that it replaces is left for the caller to drop. */
static bool install(htrie_persistent *map, const struct plan *plan, struct item item)
{
    if (plan->at.entry == NULL)
        return add_item(map, plan, item);
    struct path path;
    const struct leaf *const leaf = path_own_slot(&path, map, &plan->at, item.stamp);
    if (leaf != NULL)
        leaf_write(version_config(map), leaf, plan->at.slot, item);
    return leaf != NULL;
}

/* Under the lock. The caller's key may lie in the old value, or in memory that it owns. So it is
 * released before the old entry is dropped. */
static void decline_key(struct family *family, struct key key)
{
    family_unlock(family);
    config_release_key(&family->config, key);
    family_lock(family);
}

/* ---- set, add and exchange ---- */

enum operation { OPERATION_ADD, OPERATION_SET, OPERATION_EXCHANGE };

struct change {
    enum operation operation;
    const void *value;
    void *old;     /* where an exchange copies the old value, or NULL */
    bool kept;     /* the key has this very value, and only a borrowed key changes */
    bool adopts;   /* the entry gets the caller's key */
    bool declines; /* the caller's key is to be released, since the map has an equal one */
};

/* The key and the value may lie in the leaf, which may move. So the entry is put together first. */
static htrie_status store_packed(htrie_persistent *map, const struct plan *plan,
                                 const struct change *change)
{
    const struct layout *const layout = version_layout(map);
    const uint8_t *const found = plan->at.entry;
    alignas(MEMORY_ALIGN) uint8_t entry[LARGEST_PACKED], old[LARGEST_PACKED];
    entry_put_key_as(layout, KEY_FIXED, entry,
                     found != NULL ? found + layout->key_at : plan->key.bytes, layout->key_size);
    entry_put_value(layout, entry, change->value);
    const bool hands_back = found != NULL && change->old != NULL;
    if (hands_back)
        memcpy(old, found, layout->value_size);
    if (!install(map, plan, (struct item){entry, family_stamp(map->family)}))
        return HTRIE_ENOMEM;
    if (hands_back)
        memcpy(change->old, old, layout->value_size);
    return HTRIE_OK;
}

static htrie_status add_linked(htrie_persistent *map, const struct plan *plan, const void *value)
{
    uint8_t *const entry = hti_entry_make(map->family, plan->key, NULL);
    if (entry == NULL)
        return HTRIE_ENOMEM;
    entry_put_value(version_layout(map), entry, value);
    if (add_item(map, plan, (struct item){entry, 0}))
        return HTRIE_OK;
    hti_entry_unmake(map->family, entry);
    return HTRIE_ENOMEM;
}

/* For a linked entry in a slot that the version owns. */
static bool may_overwrite(const struct config *config, const uint8_t *entry, struct key key,
                          const struct change *change)
{
    return entry_word(&config->layout, entry) == 1 &&
           (change->kept || !config_has(config, HAS_RELEASE)) &&
           !(change->adopts && config_has(config, HAS_RELEASE_KEY)) &&
           !(change->declines && entry_value_holds(&config->layout, entry, key));
}

static htrie_status replace_linked(htrie_persistent *map, const struct plan *plan,
                                   const struct change *change)
{
    struct family *const family = map->family;
    const struct layout *const layout = version_layout(map);
    const bool exchanges = change->operation == OPERATION_EXCHANGE;
    uint8_t *const old = plan->at.entry;
    struct path path;
    const struct leaf *const leaf = path_own_slot(&path, map, &plan->at, 0);
    if (leaf == NULL)
        return HTRIE_ENOMEM;
    if (exchanges && !hti_entry_may_hand_over(family, old))
        return HTRIE_EBUSY;
    if (may_overwrite(&family->config, old, plan->key, change)) {
        if (change->adopts)
            entry_put_key(layout, old, plan->key.bytes, plan->key.len);
        hti_entry_exchange(layout, old, change->value, change->old);
        if (change->declines)
            decline_key(family, plan->key);
        return HTRIE_OK;
    }
    const struct key stored = entry_key_as_given(layout, old);
    const bool same_key = !change->adopts || plan->key.bytes == stored.bytes;
    uint8_t *const entry =
        hti_entry_make(family, change->adopts ? plan->key : stored, same_key ? old : NULL);
    if (entry == NULL)
        return HTRIE_ENOMEM;
    entry_put_value(layout, entry, change->value);
    if (change->kept && !hti_entry_alias(family, entry, old)) {
        hti_entry_unmake(family, entry);
        return HTRIE_ENOMEM;
    }
    leaf_write(&family->config, leaf, plan->at.slot, (struct item){entry, 0});
    if (change->old != NULL)
        memmove(change->old, old, layout->value_size);
    if (change->declines)
        decline_key(family, plan->key);
    hti_entry_drop(family, old, exchanges ? HAS_RELEASE_KEY : RELEASES);
    return HTRIE_OK;
}

static bool is_new_borrowing(const struct layout *layout, const uint8_t *entry, struct key key)
{
    const struct key stored = entry_key_as_given(layout, entry);
    return layout->key_form == KEY_BORROWED && (stored.bytes != key.bytes || stored.len != key.len);
}

/* For a key that is there. Returns whether its entry must change. */
static bool weigh(const struct config *config, const uint8_t *entry, struct key key,
                  struct change *change)
{
    const struct layout *const layout = &config->layout;
    /* A borrowed key is adopted instead, and the old one goes with its entry. */
    change->declines = config_takes_duplicate(config, entry, key.bytes) &&
                       (change->operation == OPERATION_ADD || layout->key_form != KEY_BORROWED);
    change->adopts = is_new_borrowing(layout, entry, key);
    change->kept =
        layout->value_form == VALUE_NONE ||
        (change->operation == OPERATION_SET && change->value == entry_value(layout, entry));
    return change->operation != OPERATION_ADD && (!change->kept || change->adopts);
}

/* After the search. */
static NEVER_INLINE htrie_status store(htrie_persistent *map, struct plan *plan,
                                       struct change *change)
{
    const uint8_t *const found = plan->at.entry;
    htrie_status status = HTRIE_OK;
    if (found == NULL || weigh(version_config(map), found, plan->key, change)) {
        plan_split(map, plan);
        const bool locked = version_start_change(map);
        status = family_is_packed(map->family) ? store_packed(map, plan, change)
                 : found != NULL               ? replace_linked(map, plan, change)
                                               : add_linked(map, plan, change->value);
        version_end_change(map, locked);
    } else if (change->declines) {
        config_release_key(version_config(map), plan->key);
    }
    return status == HTRIE_OK && found != NULL && change->operation != OPERATION_SET ? HTRIE_EXISTS
                                                                                     : status;
}

/* Adds a key, with no value yet, to a leaf that has room, in a version that is alone. */
ALWAYS_INLINE uint8_t *append_alone(struct policy policy, htrie_persistent *map, struct key key,
                                    const struct position *at)
{
    const struct config *const config = version_config(map);
    struct leaf *const leaf = at->leaf;
    const size_t slot = leaf->count;
    uint8_t *entry = leaf_item_at(leaf, slot, leaf_item_size(policy, config));
    if (policy_has(policy, config, IS_PACKED)) {
        entry_put_key_as(&config->layout, KEY_FIXED, entry, key.bytes, key.len);
        if (unlikely(leaf->has_stamps))
            store64(leaf_stamp_bytes(config, leaf, slot), 0);
    } else {
        uint8_t *const item = entry;
        if (unlikely((entry = hti_entry_make(map->family, key, NULL)) == NULL))
            return NULL;
        store_pointer(item, entry);
    }
    htrie_fill_(leaf->tags, slot, hash_tag_pattern(at->hash));
    leaf->count = (uint32_t)slot + 1;
    map->count++;
    map->changes++;
    return entry;
}

/* After the search. A version that is alone changes most leaves in place, with no path or lock. */
ALWAYS_INLINE htrie_status put_at(struct policy policy, htrie_persistent *map, bool alone,
                                  struct key key, const struct position *at, struct change change)
{
    const struct config *const config = version_config(map);
    const bool in_place = at->entry != NULL
                              ? policy_key_form(policy, config) != KEY_BORROWED
                              : at->leaf != NULL && at->leaf->count != at->leaf->capacity &&
                                    !(policy_is_generic(policy) && leaf_is_list(at->leaf));
    if (likely(alone && in_place)) {
        if (at->entry != NULL && change.operation == OPERATION_ADD)
            return HTRIE_EXISTS;
        uint8_t *const entry = at->entry != NULL ? at->entry : append_alone(policy, map, key, at);
        return likely(entry != NULL) ? entry_put_value(&config->layout, entry, change.value)
                                     : HTRIE_ENOMEM;
    }
    struct plan plan;
    plan.key = key;
    plan.at = *at;
    return store(map, &plan, &(struct change){change.operation, change.value, .old = change.old});
}

static NEVER_INLINE htrie_status put_any_key(htrie_persistent *map, const void *bytes, size_t len,
                                             const void *value, enum operation operation, void *old)
{
    const htrie_status status = version_check_change(map, bytes, len);
    if (status != HTRIE_OK)
        return status;
    if (!value_is_valid(version_layout(map), value))
        return HTRIE_EINVAL;
    const struct key key = {bytes, len};
    struct position at;
    hti_version_search_guarded(map, key, &at);
    return put_at(GENERIC_POLICY, map, operation != OPERATION_EXCHANGE && version_is_alone(map),
                  key, &at, (struct change){operation, value, .old = old});
}

ALWAYS_INLINE htrie_status put_by(struct policy policy, htrie_persistent *map, const void *bytes,
                                  size_t len, const void *value, enum operation operation)
{
    const struct key key = policy_key(policy, bytes, len);
    const bool alone = version_is_alone(map);
    const struct position at = version_guess(policy, map, key, !alone);
    if (unlikely(at.gave_up || reentry_is_forbidden(&map->guard) ||
                 !value_is_valid(version_layout(map), value)))
        return put_any_key(map, bytes, len, value, operation, NULL);
    return put_at(policy, map, alone, key, &at, (struct change){operation, .value = value});
}

static NEVER_INLINE htrie_status put_u64(htrie_persistent *map, const void *key, const void *value,
                                         enum operation operation)
{
    return put_by(packed_u64_keys, map, key, sizeof(uint64_t), value, operation);
}

static NEVER_INLINE htrie_status put_u32(htrie_persistent *map, const void *key, const void *value,
                                         enum operation operation)
{
    return put_by(packed_u32_keys, map, key, sizeof(uint32_t), value, operation);
}

static NEVER_INLINE htrie_status put_string(htrie_persistent *map, const void *key, size_t len,
                                            const void *value, enum operation operation)
{
    return put_by(short_string_keys, map, key, len, value, operation);
}

ALWAYS_INLINE htrie_status put(htrie_persistent *map, const void *key, size_t len,
                               const void *value, enum operation operation)
{
    const enum family_kind kind = version_kind_for(map, key, len);
    return kind == OF_PACKED_U64   ? put_u64(map, key, value, operation)
           : kind == OF_STRINGS    ? put_string(map, key, len, value, operation)
           : kind == OF_PACKED_U32 ? put_u32(map, key, value, operation)
                                   : put_any_key(map, key, len, value, operation, NULL);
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
    return put_any_key(map, key, len, value, OPERATION_EXCHANGE, old);
}

/* ---- Drafts, and update ---- */

uint8_t *hti_draft_make(struct draft *draft, struct family *family, struct key key,
                        const uint8_t *like, const uint8_t *original)
{
    const struct layout *const layout = &family->config.layout;
    family_lock(family);
    uint8_t *const entry =
        family_is_packed(family) ? draft->room : hti_entry_make(family, key, like);
    /* Its callback may fork the version, so 0 will not do. */
    draft->item = (struct item){entry, family_is_packed(family) ? ++family->last_stamp : 0};
    family_unlock(family);
    if (entry == draft->room)
        entry_put_key_as(layout, KEY_FIXED, entry, key.bytes, key.len);
    if (entry != NULL && original != NULL)
        memcpy(entry, original, layout->value_size);
    else if (entry != NULL)
        entry_zero_value(layout, entry);
    return entry;
}

void hti_draft_discard(const struct draft *draft, struct family *family)
{
    if (family_is_packed(family))
        return;
    family_lock(family);
    hti_entry_unmake(family, draft->item.entry);
    family_unlock(family);
}

/* After a search for the item's key. If it fails, it releases `parts` of the entry. */
static htrie_status put_item(htrie_persistent *map, struct plan *plan, struct item item,
                             unsigned parts, bool declines)
{
    struct family *const family = map->family;
    plan_split(map, plan);
    family_lock(family);
    item.stamp = family_is_one(family) ? 0 : item.stamp;
    const bool done = install(map, plan, item);
    if (done && declines)
        decline_key(family, plan->key);
    if (!family_is_packed(family))
        hti_entry_drop(family, done ? plan->at.entry : item.entry, done ? RELEASES : parts);
    family_unlock(family);
    return done ? HTRIE_OK : HTRIE_ENOMEM;
}

htrie_status hti_version_put(htrie_persistent *map, struct item item)
{
    struct plan plan = {.key = entry_key(version_layout(map), item.entry)};
    hti_version_search_guarded(map, plan.key, &plan.at);
    return put_item(map, &plan, item, RELEASES, false);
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
    struct plan plan = {.key = {key, len}};
    hti_version_search_guarded(map, plan.key, &plan.at);
    const uint8_t *const old = plan.at.entry;
    const bool declined = old != NULL && config_takes_duplicate(config, old, key);
    struct draft draft;
    uint8_t *const entry = hti_draft_make(
        &draft, map->family, old != NULL ? entry_key_as_given(layout, old) : plan.key, old, old);
    if (entry == NULL)
        return HTRIE_ENOMEM;

    reentry_forbid_if(true, &map->guard);
    update(entry, old != NULL, ctx);
    reentry_allow_if(true, &map->guard);
    if (old != NULL && entry_has_value(layout, entry, entry_value(layout, old))) {
        hti_draft_discard(&draft, map->family);
        if (declined)
            config_release_key(config, plan.key);
    } else if ((status = put_item(map, &plan, draft.item, HAS_RELEASE, declined)) != HTRIE_OK) {
        return status;
    }
    return old != NULL ? HTRIE_EXISTS : HTRIE_OK;
}
