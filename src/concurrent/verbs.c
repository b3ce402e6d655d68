/* The public changes to one key. Each takes a fast path, or is checked and put as a request. */
#include "concurrent/change.h"
#include "concurrent/route.h"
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

/* For a key that was absent a moment ago. It wants room in the home group, and no rival there. */
static NEVER_INLINE bool fast_insert(htrie_concurrent *map, struct record *record, link_t leaf,
                                     const struct query *query, uint64_t word)
{
    if (unlikely(!link_is_leaf(leaf)))
        return false;
    const size_t group = leaf_home(leaf, query->hash);
    const tags_t tags = atomic_load(leaf_tags(leaf, group));
    struct workspace *const workspace = record_workspace(record);
    if (unlikely(tags >> LAST_TAG_SHIFT != TAG_FREE || tags_match(tags, hash_tag(query->hash)) ||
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

/* A writer needs the slots and the header whatever the tags say. */
ALWAYS_INLINE link_t fast_descend_to_write(const htrie_concurrent *map, uint32_t hash)
{
    const link_t leaf = fast_descend(map, hash);
    prefetch((const void *)((uintptr_t)link_node(leaf) +
                            leaf_home(leaf, hash) * GROUP_SLOTS * sizeof(slot_t)));
    prefetch(link_header(leaf));
    return leaf;
}

/* Returns the word before, which is `dead` for a new key; or buried if it gave up. */
ALWAYS_INLINE uint64_t fast_put(struct shape shape, htrie_concurrent *map, const void *key,
                                size_t len, enum action action, uint64_t operand)
{
    const struct query query = fast_query(map, key, len);
    struct record *const record = epochs_record(&map->epochs);
    if (unlikely(record == NULL))
        return buried_word(map);
    record_enter(&map->epochs, record);
    const link_t leaf = fast_descend_to_write(map, query.hash);
    const struct snapshot seen = fast_probe(shape, map, leaf, query);
    const bool live = word_is_live(map, seen.word);
    const uint64_t word =
        action == ACTION_ADD_TO ? word_plus(live ? seen.word : 0, (int64_t)operand) : operand;
    bool done = likely(word_is_live(map, word)) && likely(seen.word != buried_word(map));
    if (seen.entry == NULL) {
        const struct query copy = query; /* so that only this case keeps it in memory */
        done = done && fast_insert(map, record, leaf, &copy, word);
    } else if (action != ACTION_KEEP || !live) {
        done = done && swap_word(seen.entry, seen.word, word);
        if (done && !live)
            leaf_count_removed(leaf, -1);
    }
    record_count(record, done && !live);
    record_leave(record);
    return likely(done) ? seen.word : buried_word(map);
}

/* ---- set and exchange ---- */

static NEVER_INLINE htrie_status set_any(htrie_concurrent *map, const void *key, size_t len,
                                         const void *value)
{
    return submit(map, key, len,
                  &(struct request){.action = ACTION_STORE, .insert = true, .value = value});
}

ALWAYS_INLINE htrie_status set_as(struct shape shape, htrie_concurrent *map, const void *key,
                                  size_t len, const void *value)
{
    const uint64_t old = fast_put(shape, map, key, len, ACTION_STORE, (uintptr_t)value);
    return likely(old != buried_word(map)) ? HTRIE_OK : set_any(map, key, len, value);
}
DEFINE_ROUTES(htrie_status, set, htrie_concurrent *, (, const void *value), (, value))

htrie_status htrie_concurrent_set(htrie_concurrent *map, const void *key, size_t len,
                                  const void *value)
{
    return CALL_ROUTE(write_route, set, map, key, len, value);
}

htrie_status htrie_concurrent_exchange(htrie_concurrent *map, const void *key, size_t len,
                                       const void *value, void *old)
{
    struct request request = {
        .action = ACTION_STORE, .insert = true, .hand_back = true, .value = value, .old = old};
    const htrie_status status = submit(map, key, len, &request);
    return status == HTRIE_OK && request.found ? HTRIE_EXISTS : status;
}

/* ---- get_or_add and add ---- */

static NEVER_INLINE htrie_status add_any(htrie_concurrent *map, const void *key, size_t len,
                                         const void *value, void **winner)
{
    struct request request = {.action = ACTION_KEEP, .insert = true, .value = value};
    const htrie_status status = submit(map, key, len, &request);
    if (winner != NULL)
        *winner = request.result;
    return status;
}

ALWAYS_INLINE htrie_status add_as(struct shape shape, htrie_concurrent *map, const void *key,
                                  size_t len, const void *value, void **winner)
{
    const uint64_t old = fast_put(shape, map, key, len, ACTION_KEEP, (uintptr_t)value);
    if (unlikely(old == buried_word(map)))
        return add_any(map, key, len, value, winner);
    if (winner != NULL)
        *winner = old == map->dead ? unconst(value) : (void *)(uintptr_t)old;
    return old == map->dead ? HTRIE_OK : HTRIE_EXISTS;
}
DEFINE_FEW_ROUTES(htrie_status, add, htrie_concurrent *, (, const void *value, void **winner),
                  (, value, winner))

htrie_status htrie_concurrent_get_or_add(htrie_concurrent *map, const void *key, size_t len,
                                         const void *value, void **winner)
{
    return CALL_ROUTE(write_route, add, map, key, len, value, winner);
}

htrie_status htrie_concurrent_add(htrie_concurrent *map, const void *key, size_t len,
                                  const void *value)
{
    return htrie_concurrent_get_or_add(map, key, len, value, NULL);
}

/* ---- fetch_add ---- */

static NEVER_INLINE htrie_status fetch_add_any(htrie_concurrent *map, const void *key, size_t len,
                                               int64_t delta, int64_t *previous)
{
    struct request request = {.action = ACTION_ADD_TO, .insert = true, .delta = delta};
    const htrie_status status = submit(map, key, len, &request);
    if (status == HTRIE_OK && previous != NULL)
        *previous = request.previous;
    return status == HTRIE_OK && request.found ? HTRIE_EXISTS : status;
}

ALWAYS_INLINE htrie_status fetch_add_as(struct shape shape, htrie_concurrent *map, const void *key,
                                        size_t len, int64_t delta, int64_t *previous)
{
    const uint64_t old = fast_put(shape, map, key, len, ACTION_ADD_TO, (uint64_t)delta);
    if (unlikely(old == buried_word(map)))
        return fetch_add_any(map, key, len, delta, previous);
    if (previous != NULL)
        *previous = old == map->dead ? 0 : word_as_count(old);
    return old == map->dead ? HTRIE_OK : HTRIE_EXISTS;
}
DEFINE_ROUTES(htrie_status, fetch_add, htrie_concurrent *, (, int64_t delta, int64_t *previous),
              (, delta, previous))

htrie_status htrie_concurrent_fetch_add(htrie_concurrent *map, const void *key, size_t len,
                                        int64_t delta, int64_t *previous)
{
    return CALL_ROUTE(write_route, fetch_add, map, key, len, delta, previous);
}

/* ---- remove and take ---- */

static NEVER_INLINE htrie_status remove_any(htrie_concurrent *map, const void *key, size_t len)
{
    return submit(map, key, len, &(struct request){.action = ACTION_REMOVE});
}

ALWAYS_INLINE htrie_status remove_as(struct shape shape, htrie_concurrent *map, const void *key,
                                     size_t len)
{
    const struct layout layout = route_layout(shape, map);
    struct record *const record = epochs_record(&map->epochs);
    if (unlikely(record == NULL || cell_size(&layout, len) > REVIVABLE_BYTES))
        return remove_any(map, key, len);
    const struct query query = fast_query(map, key, len);
    record_enter(&map->epochs, record);
    const link_t leaf = fast_descend_to_write(map, query.hash);
    const struct snapshot seen = fast_probe(shape, map, leaf, query);
    if (!word_is_live(map, seen.word) || unlikely(!swap_word(seen.entry, seen.word, map->dead))) {
        record_leave(record);
        return likely(seen.word == map->dead) ? HTRIE_NOT_FOUND : remove_any(map, key, len);
    }
    record_count(record, -1);
    const enum chore chore = leaf_note_removal(leaf, true);
    record_leave(record);
    if (unlikely(chore != CHORE_NONE))
        hti_tidy(map, &(struct query){key, len, query.hash}, chore);
    return HTRIE_OK;
}
DEFINE_FEW_ROUTES(htrie_status, remove, htrie_concurrent *, (), ())

htrie_status htrie_concurrent_remove(htrie_concurrent *map, const void *key, size_t len)
{
    return CALL_ROUTE(write_route, remove, map, key, len);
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
