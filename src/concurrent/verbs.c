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
ALWAYS_INLINE bool update_word(htrie_concurrent *map, const struct query *query, enum action action,
                               uint64_t operand, uint64_t *old)
{
    const struct guard guard = map_enter(map);
    const struct sighting seen = search(map, query);
    const uint64_t word =
        action == ACTION_ADD_TO ? word_plus(seen.word, (int64_t)operand) : operand;
    *old = seen.word;
    const bool done = seen.entry != NULL && likely(word != map->dead) &&
                      atomic_compare_exchange_strong(value_word(seen.entry), old, word);
    readers_leave(guard);
    return done;
}

htrie_status htrie_concurrent_set(htrie_concurrent *map, const void *key, size_t len,
                                  const void *value)
{
    if (unlikely(check_change(map, key, len) != HTRIE_OK || !map->in_place ||
                 map->config.release != NULL))
        return submit(map, key, len,
                      &(struct request){.action = ACTION_STORE, .insert = true, .value = value});
    const struct query query = query_of(map, key, len);
    uint64_t old;
    if (update_word(map, &query, ACTION_STORE, (uintptr_t)value, &old))
        return HTRIE_OK;
    return hti_change(map, &query,
                      &(struct request){.action = ACTION_STORE, .insert = true, .value = value});
}

static bool has_counters(const struct config *config)
{
    return config->release == NULL && (config->layout.value_form == VALUE_POINTER ||
                                       config->layout.value_size == sizeof(int64_t));
}

htrie_status htrie_concurrent_fetch_add(htrie_concurrent *map, const void *key, size_t len,
                                        int64_t delta, int64_t *previous)
{
    htrie_status status = check_change(map, key, len);
    if (unlikely(status != HTRIE_OK || !has_counters(&map->config)))
        return status != HTRIE_OK ? status : HTRIE_EINVAL;
    const struct query query = query_of(map, key, len);
    uint64_t old;
    if (likely(map->in_place) && update_word(map, &query, ACTION_ADD_TO, (uint64_t)delta, &old)) {
        if (previous != NULL)
            *previous = word_as_count(old);
        return HTRIE_EXISTS;
    }
    struct request request = {.action = ACTION_ADD_TO, .insert = true, .delta = delta};
    status = hti_change(map, &query, &request);
    if (status == HTRIE_OK && previous != NULL)
        *previous = request.previous;
    return status == HTRIE_OK && request.found ? HTRIE_EXISTS : status;
}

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
