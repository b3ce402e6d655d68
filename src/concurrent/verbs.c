/* The public changes, each checked and put as a request. */
#include "concurrent/change.h"

ALWAYS_INLINE htrie_status check_change(const htrie_concurrent *map, const void *key, size_t len)
{
    if (unlikely(map == NULL))
        return HTRIE_EINVAL;
    return unlikely(map->closing) ? HTRIE_EBUSY : check_key(&map->config.layout, key, len);
}

static htrie_status submit(htrie_concurrent *map, const void *key, size_t len,
                           struct request *request)
{
    const htrie_status status = check_change(map, key, len);
    if (status != HTRIE_OK)
        return status;
    const struct layout *const layout = &map->config.layout;
    if (request->action != ACTION_REMOVE && !value_is_valid(layout, request->value))
        return HTRIE_EINVAL;
    if (request->compare &&
        (layout->value_form == VALUE_NONE || !value_is_valid(layout, request->expected)))
        return HTRIE_EINVAL;
    const struct query query = query_of(map, key, len);
    return hti_change(map, &query, request);
}

/* The commonest change, which needs no workspace: a new word for a key that is there. */
ALWAYS_INLINE bool update_word(htrie_concurrent *map, enum key_form form, struct query query,
                               enum action action, uint64_t operand, uint64_t *old)
{
    struct seat *const seat = readers_first_choice(&map->readers);
    if (unlikely(seat == NULL))
        return false;
    const struct guard guard = seat_enter(&map->readers, seat);
    const struct sighting seen = glance(map, form, query.key, query.len, query.hash);
    const uint64_t word =
        action == ACTION_ADD_TO ? word_plus(seen.word, (int64_t)operand) : operand;
    *old = seen.word;
    const bool done = word_is_live(map, seen.word) && likely(word_is_live(map, word)) &&
                      atomic_compare_exchange_strong(value_word(seen.entry), old, word);
    readers_leave(guard);
    return done;
}

/* ---- set ---- */

ALWAYS_INLINE struct request set_request(const void *value)
{
    return (struct request){.action = ACTION_STORE, .insert = true, .value = value};
}

static NEVER_INLINE htrie_status set_further(htrie_concurrent *map, const void *key, size_t len,
                                             const void *value, uint32_t hash)
{
    struct request request = set_request(value);
    return hti_change(map, &(struct query){key, len, hash}, &request);
}

static NEVER_INLINE htrie_status set_any(htrie_concurrent *map, const void *key, size_t len,
                                         const void *value)
{
    struct request request = set_request(value);
    return submit(map, key, len, &request);
}

ALWAYS_INLINE htrie_status set_as(enum key_form form, htrie_concurrent *map, const void *key,
                                  size_t len, const void *value)
{
    const struct query query = {key, len, (uint32_t)hash_default(&map->config, key, len)};
    uint64_t old;
    if (update_word(map, form, query, ACTION_STORE, (uintptr_t)value, &old))
        return HTRIE_OK;
    return set_further(map, key, len, value, query.hash);
}
DEFINE_ROUTES(htrie_status, set_as,
              (htrie_concurrent * map, const void *key, size_t len, const void *value), map, key,
              len, value)

htrie_status htrie_concurrent_set(htrie_concurrent *map, const void *key, size_t len,
                                  const void *value)
{
    if (likely(map != NULL) && likely(key != NULL))
        RETURN_IF_ROUTED(map->set_route, set_as, map, key, len, value);
    return set_any(map, key, len, value);
}

/* ---- fetch_add ---- */

static bool has_counters(const struct config *config)
{
    return !config_has(config, HAS_RELEASE) && (config->layout.value_form == VALUE_POINTER ||
                                                config->layout.value_size == sizeof(int64_t));
}

static NEVER_INLINE htrie_status fetch_add_further(htrie_concurrent *map, const void *key,
                                                   size_t len, int64_t delta, int64_t *previous,
                                                   uint32_t hash)
{
    struct request request = {.action = ACTION_ADD_TO, .insert = true, .delta = delta};
    const htrie_status status = hti_change(map, &(struct query){key, len, hash}, &request);
    if (status == HTRIE_OK && previous != NULL)
        *previous = request.previous;
    return status == HTRIE_OK && request.found ? HTRIE_EXISTS : status;
}

static NEVER_INLINE htrie_status fetch_add_any(htrie_concurrent *map, const void *key, size_t len,
                                               int64_t delta, int64_t *previous)
{
    const htrie_status status = check_change(map, key, len);
    if (status != HTRIE_OK || !has_counters(&map->config))
        return status != HTRIE_OK ? status : HTRIE_EINVAL;
    return fetch_add_further(map, key, len, delta, previous, query_of(map, key, len).hash);
}

ALWAYS_INLINE htrie_status fetch_add_as(enum key_form form, htrie_concurrent *map, const void *key,
                                        size_t len, int64_t delta, int64_t *previous)
{
    const struct query query = {key, len, (uint32_t)hash_default(&map->config, key, len)};
    uint64_t old;
    if (!update_word(map, form, query, ACTION_ADD_TO, (uint64_t)delta, &old))
        return fetch_add_further(map, key, len, delta, previous, query.hash);
    if (previous != NULL)
        *previous = word_as_count(old);
    return HTRIE_EXISTS;
}
DEFINE_ROUTES(htrie_status, fetch_add_as,
              (htrie_concurrent * map, const void *key, size_t len, int64_t delta,
               int64_t *previous),
              map, key, len, delta, previous)

htrie_status htrie_concurrent_fetch_add(htrie_concurrent *map, const void *key, size_t len,
                                        int64_t delta, int64_t *previous)
{
    if (likely(map != NULL) && likely(key != NULL))
        RETURN_IF_ROUTED(map->set_route, fetch_add_as, map, key, len, delta, previous);
    return fetch_add_any(map, key, len, delta, previous);
}

/* ---- The rest, which have no short way ---- */

htrie_status htrie_concurrent_get_or_add(htrie_concurrent *map, const void *key, size_t len,
                                         const void *value, void **winner)
{
    struct request request = {.action = ACTION_KEEP, .insert = true, .value = value};
    const htrie_status status = submit(map, key, len, &request);
    if (winner != NULL)
        *winner = request.result;
    return status;
}

htrie_status htrie_concurrent_add(htrie_concurrent *map, const void *key, size_t len,
                                  const void *value)
{
    return htrie_concurrent_get_or_add(map, key, len, value, NULL);
}

htrie_status htrie_concurrent_remove(htrie_concurrent *map, const void *key, size_t len)
{
    return submit(map, key, len, &(struct request){.action = ACTION_REMOVE});
}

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
