/* The public changes to one key. Each takes a fast path, or is checked and put as a request. */
#include "concurrent/change.h"
#include "concurrent/fast.h"
#include "concurrent/writer.h"

static htrie_status submit(htrie_concurrent *map, const void *key, size_t len,
                           struct request *request)
{
    htrie_status status = check_change(map);
    if (status == HTRIE_OK)
        status = check_key(&map->config.layout, key, len);
    if (status != HTRIE_OK)
        return status;
    const struct layout *const layout = &map->config.layout;
    if (request->action == ACTION_ADD_TO) {
        if (config_has(&map->config, HAS_RELEASE) ||
            (layout->value_form != VALUE_POINTER && layout->value_size != sizeof(int64_t)))
            return HTRIE_EINVAL;
    } else if (request->action != ACTION_REMOVE && !value_is_valid(layout, request->value)) {
        return HTRIE_EINVAL;
    }
    if (request->compare &&
        (layout->value_form == VALUE_NONE || !value_is_valid(layout, request->expected)))
        return HTRIE_EINVAL;
    const struct query query = query_of(map, key, len);
    return hti_change(map, &query, request);
}

/* ---- The fast paths. Each gives up, with nothing changed, at the first obstacle. ---- */

/* For a key that was absent a moment ago. It revives the `dead` entry if there is one.
 * Otherwise it wants room in the home group, and no rival there. */
static NEVER_INLINE bool fast_insert(htrie_concurrent *map, struct record *record, link_t leaf,
                                     const uint8_t *dead, const struct query *query, uint64_t word)
{
    if (unlikely(!link_is_leaf(leaf) || !word_is_live(map, word)))
        return false;
    if (dead != NULL)
        return leaf_revive(map, leaf, dead, word);
    const size_t group = leaf_home(leaf, query->hash);
    const tags_t tags = atomic_load(leaf_tags(leaf, group));
    struct workspace *const workspace = record_workspace(record);
    if (unlikely(tags >> LAST_TAG_SHIFT != TAG_FREE || tags_match(tags, query->hash) ||
                 leaf_is_crowded(leaf) || workspace == NULL || !workspace_try_claim(workspace)))
        return false;
    const struct layout *const layout = &map->config.layout;
    const size_t size = cell_size(layout, query->len);
    const struct cell cell = cell_alloc(workspace, FOR_ENTRIES, size);
    bool done = false;
    if (likely(cell.at != NULL)) {
        entry_put_word(layout, cell.at, query->hash);
        entry_put_offset(layout, cell.at, ref_offset(cell.ref));
        entry_put_key(layout, cell.at, query->key, query->len);
        atomic_init(value_word(cell.at), word);
        _Atomic slot_t *const place = leaf_reserve(leaf, group, tags, query->hash);
        done = likely(place != NULL) &&
               leaf_fill(leaf, place, (slot_t)cell.at | (size > REVIVABLE_BYTES ? UNLINKABLE : 0U));
        if (unlikely(!done))
            entry_free((struct writer){map, workspace}, cell.at);
    }
    workspace_unclaim(workspace);
    return done;
}

/* A writer needs the header too. */
ALWAYS_INLINE link_t fast_descend_to_write(const htrie_concurrent *map, uint32_t hash)
{
    const link_t leaf = fast_descend(map, hash);
    prefetch(link_header(leaf));
    return leaf;
}

/* ---- set, add and fetch_add, which share their fast paths ---- */

struct outcome {
    uint64_t result;     /* for a key that was there: the value kept, or the count before */
    htrie_status status; /* HTRIE_EXISTS for such a key */
};

/* `operand` is the value, or what to add. For ACTION_KEEP, a new key has a result too. */
static NEVER_INLINE struct outcome put_any(htrie_concurrent *map, const void *key, size_t len,
                                           uint64_t operand, enum action action)
{
    struct request request = {.action = action,
                              .insert = true,
                              .value = (const void *)(uintptr_t)operand,
                              .delta = (int64_t)operand};
    const htrie_status status = submit(map, key, len, &request);
    return (struct outcome){action == ACTION_KEEP ? (uintptr_t)request.result
                                                  : (uint64_t)request.previous,
                            status == HTRIE_OK && request.found ? HTRIE_EXISTS : status};
}

ALWAYS_INLINE struct outcome put_as(struct policy policy, htrie_concurrent *map, const void *key,
                                    size_t len, uint64_t operand, enum action action)
{
    len = policy_key(policy, key, len).len;
    struct record *const record = epochs_record(&map->domain.epochs);
    if (unlikely(record == NULL))
        return put_any(map, key, len, operand, action);
    const struct query query = fast_query(policy, map, key, len);
    record_enter(&map->domain.epochs, record);
    const link_t leaf = fast_descend_to_write(map, query.hash);
    const struct snapshot seen = fast_search(policy, map, leaf, query);
    if (word_is_live(map, seen.word)) {
        const uint64_t word = word_plus(action == ACTION_ADD_TO ? seen.word : 0, (int64_t)operand);
        if (action == ACTION_KEEP ||
            likely(word_is_live(map, word) && swap_word(seen.entry, seen.word, word))) {
            record_leave(record);
            return (struct outcome){(uint64_t)word_as_count(seen.word), HTRIE_EXISTS};
        }
    } else if (likely(seen.word == map->dead) &&
               likely(policy_has(policy, &map->config, IS_PACKED)
                          ? fast_insert_pair(map, leaf, seen.entry, query, (uintptr_t)operand)
                          : fast_insert(map, record, leaf, seen.entry,
                                        &(struct query){key, len, query.hash},
                                        (uintptr_t)operand))) {
        record_count(record, +1);
        record_leave(record);
        return (struct outcome){action == ACTION_KEEP ? operand : 0, HTRIE_OK};
    }
    record_leave(record);
    return put_any(map, key, len, operand, action);
}

static NEVER_INLINE struct outcome put_short_string(htrie_concurrent *map, const void *key,
                                                    size_t len, uint64_t operand,
                                                    enum action action)
{
    return put_as(short_strings, map, key, len, operand, action);
}

static NEVER_INLINE struct outcome put_string(htrie_concurrent *map, const void *key, size_t len,
                                              uint64_t operand, enum action action)
{
    return put_as(any_strings, map, key, len, operand, action);
}

static NEVER_INLINE struct outcome put_fixed(htrie_concurrent *map, const void *key, size_t len,
                                             uint64_t operand, enum action action)
{
    return put_as(fixed_keys, map, key, len, operand, action);
}

static NEVER_INLINE struct outcome put_u64(htrie_concurrent *map, const void *key, size_t len,
                                           uint64_t operand, enum action action)
{
    return put_as(u64_keys, map, key, len, operand, action);
}

static NEVER_INLINE struct outcome put_pair(htrie_concurrent *map, const void *key, size_t len,
                                            uint64_t operand, enum action action)
{
    return put_as(packed_pairs, map, key, len, operand, action);
}

ALWAYS_INLINE struct outcome put_key(htrie_concurrent *map, const void *key, size_t len,
                                     uint64_t operand, enum action action)
{
    const enum specialisation suited = specialisation_for(map, key, len, true);
    return suited == FOR_SHORT_STRINGS ? put_short_string(map, key, len, operand, action)
           : suited == FOR_PAIRS       ? put_pair(map, key, len, operand, action)
           : suited == FOR_U64         ? put_u64(map, key, len, operand, action)
           : suited == FOR_STRINGS     ? put_string(map, key, len, operand, action)
           : suited == FOR_FIXED       ? put_fixed(map, key, len, operand, action)
                                       : put_any(map, key, len, operand, action);
}

ALWAYS_INLINE htrie_status status_of_set(struct outcome outcome)
{
    return outcome.status < 0 ? outcome.status : HTRIE_OK;
}

/* A copy for one action, which htrie_concurrent_set can jump to. */
static NEVER_INLINE htrie_status set_pair(htrie_concurrent *map, const void *key, size_t len,
                                          const void *value)
{
    return status_of_set(put_as(packed_pairs, map, key, len, (uintptr_t)value, ACTION_STORE));
}

htrie_status htrie_concurrent_set(htrie_concurrent *map, const void *key, size_t len,
                                  const void *value)
{
    if (specialisation_for(map, key, len, true) == FOR_PAIRS)
        return set_pair(map, key, len, value);
    return status_of_set(put_key(map, key, len, (uintptr_t)value, ACTION_STORE));
}

htrie_status htrie_concurrent_get_or_add(htrie_concurrent *map, const void *key, size_t len,
                                         const void *value, void **winner)
{
    const struct outcome outcome = put_key(map, key, len, (uintptr_t)value, ACTION_KEEP);
    if (winner != NULL)
        *winner = (void *)(uintptr_t)outcome.result;
    return outcome.status;
}

htrie_status htrie_concurrent_add(htrie_concurrent *map, const void *key, size_t len,
                                  const void *value)
{
    return htrie_concurrent_get_or_add(map, key, len, value, NULL);
}

htrie_status htrie_concurrent_fetch_add(htrie_concurrent *map, const void *key, size_t len,
                                        int64_t delta, int64_t *previous)
{
    const struct outcome outcome = put_key(map, key, len, (uint64_t)delta, ACTION_ADD_TO);
    if (outcome.status >= 0 && previous != NULL)
        *previous = (int64_t)outcome.result;
    return outcome.status;
}

/* ---- remove ---- */

static NEVER_INLINE htrie_status remove_any(htrie_concurrent *map, const void *key, size_t len)
{
    return submit(map, key, len, &(struct request){.action = ACTION_REMOVE});
}

ALWAYS_INLINE htrie_status remove_as(struct policy policy, htrie_concurrent *map, const void *key,
                                     size_t len)
{
    len = policy_key(policy, key, len).len;
    const struct layout layout = policy_layout(policy, map);
    struct record *const record = epochs_record(&map->domain.epochs);
    if (unlikely(record == NULL || cell_size(&layout, len) > REVIVABLE_BYTES))
        return remove_any(map, key, len);
    const struct query query = fast_query(policy, map, key, len);
    record_enter(&map->domain.epochs, record);
    const link_t leaf = fast_descend_to_write(map, query.hash);
    const struct snapshot seen = fast_search(policy, map, leaf, query);
    if (!word_is_live(map, seen.word) || unlikely(!swap_word(seen.entry, seen.word, map->dead))) {
        record_leave(record);
        return likely(seen.word == map->dead) ? HTRIE_NOT_FOUND : remove_any(map, key, len);
    }
    record_count(record, -1);
    const enum chore chore =
        leaf_note_removal(leaf, policy_has(policy, &map->config, IS_PACKED), true);
    record_leave(record);
    if (unlikely(chore != CHORE_NONE))
        hti_do_chore(map, &(struct query){key, len, query.hash}, chore);
    return HTRIE_OK;
}

static NEVER_INLINE htrie_status remove_short_string(htrie_concurrent *map, const void *key,
                                                     size_t len)
{
    return remove_as(short_strings, map, key, len);
}

static NEVER_INLINE htrie_status remove_string(htrie_concurrent *map, const void *key, size_t len)
{
    return remove_as(any_strings, map, key, len);
}

static NEVER_INLINE htrie_status remove_fixed(htrie_concurrent *map, const void *key, size_t len)
{
    return remove_as(fixed_keys, map, key, len);
}

static NEVER_INLINE htrie_status remove_u64(htrie_concurrent *map, const void *key, size_t len)
{
    return remove_as(u64_keys, map, key, len);
}

static NEVER_INLINE htrie_status remove_pair(htrie_concurrent *map, const void *key, size_t len)
{
    return remove_as(packed_pairs, map, key, len);
}

ALWAYS_INLINE htrie_status remove_key(htrie_concurrent *map, const void *key, size_t len)
{
    const enum specialisation suited = specialisation_for(map, key, len, true);
    return suited == FOR_SHORT_STRINGS ? remove_short_string(map, key, len)
           : suited == FOR_PAIRS       ? remove_pair(map, key, len)
           : suited == FOR_U64         ? remove_u64(map, key, len)
           : suited == FOR_STRINGS     ? remove_string(map, key, len)
           : suited == FOR_FIXED       ? remove_fixed(map, key, len)
                                       : remove_any(map, key, len);
}

htrie_status htrie_concurrent_remove(htrie_concurrent *map, const void *key, size_t len)
{
    return remove_key(map, key, len);
}

/* ---- Handing the old value back ---- */

htrie_status htrie_concurrent_exchange(htrie_concurrent *map, const void *key, size_t len,
                                       const void *value, void *old)
{
    struct request request = {
        .action = ACTION_STORE, .insert = true, .hand_back = true, .value = value, .old = old};
    const htrie_status status = submit(map, key, len, &request);
    return status == HTRIE_OK && request.found ? HTRIE_EXISTS : status;
}

htrie_status htrie_concurrent_take(htrie_concurrent *map, const void *key, size_t len, void *slot)
{
    return submit(map, key, len,
                  &(struct request){.action = ACTION_REMOVE, .hand_back = true, .old = slot});
}

/* ---- Comparing first ---- */

htrie_status htrie_concurrent_compare_swap(htrie_concurrent *map, const void *key, size_t len,
                                           const void *expected, const void *value)
{
    return submit(
        map, key, len,
        &(struct request){
            .action = ACTION_STORE, .compare = true, .expected = expected, .value = value});
}

htrie_status htrie_concurrent_compare_remove(htrie_concurrent *map, const void *key, size_t len,
                                             const void *expected)
{
    return submit(
        map, key, len,
        &(struct request){.action = ACTION_REMOVE, .compare = true, .expected = expected});
}
