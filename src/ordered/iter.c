/* Iterators. One trusts its cursor while the map is unchanged, and otherwise seeks from its key. */
#include "ordered/cursor.h"

enum standing { STANDS_ANYWHERE, STANDS_ON_ENTRY, STANDS_BEFORE_FIRST, STANDS_AFTER_LAST };

/* It lives inside htrie_ordered_iter. */
struct MAY_ALIAS iterator {
    const htrie_ordered *map;
    enum standing standing;
    uint32_t run; /* in a packed map, so many entries are known to lie right after this one */
    struct cursor cursor;
    uint64_t changes;
    size_t len;
    ticket_t ticket; /* for the key, if `key` cannot hold it */
    uint8_t key[KEPT_KEY];
};

_Static_assert(sizeof(struct iterator) <= sizeof((htrie_ordered_iter){0}.opaque), "it must fit");

/* NULL for an iterator that cannot be used. */
static struct iterator *state_of(htrie_ordered_iter *iter)
{
    struct iterator *const state = iter != NULL ? (struct iterator *)iter->opaque : NULL;
    return state != NULL && state->map != NULL ? state : NULL;
}

static struct key_buffers *buffers_of(const struct iterator *state)
{
    return unconst(&state->map->buffers);
}

static NEVER_INLINE bool keep_long_key(struct iterator *state, struct key key)
{
    const ticket_t ticket =
        hti_key_buffer_keep(buffers_of(state), tree_allocator(state->map), state->ticket, key);
    state->ticket = ticket != 0 ? ticket : state->ticket;
    return ticket != 0;
}

static void stand_off(htrie_ordered_iter *iter, struct iterator *state, enum standing standing)
{
    state->standing = standing;
    state->run = 0;
    iter->key = NULL;
    iter->len = 0;
    iter->value = NULL;
}

/* `otherwise` is where the iterator stands if the cursor is off the end. */
ALWAYS_INLINE htrie_status arrive_inline(htrie_ordered_iter *iter, struct iterator *state,
                                         struct cursor cursor, enum standing otherwise)
{
    if (cursor.link == 0) {
        stand_off(iter, state, otherwise);
        return HTRIE_NOT_FOUND;
    }
    const uint8_t *const entry = cursor_entry(state->map, cursor);
    const struct key key = entry_key(tree_layout(state->map), entry);
    if (likely(key.len <= KEPT_KEY))
        bytes_copy(state->key, key.bytes, key.len);
    else if (!keep_long_key(state, key))
        return HTRIE_ENOMEM;
    state->standing = STANDS_ON_ENTRY;
    state->run = 0;
    state->cursor = cursor;
    state->changes = tree_store(state->map)->changes;
    state->len = key.len;
    iter->key = key.bytes;
    iter->len = key.len;
    iter->value = entry_value(tree_layout(state->map), entry);
    return HTRIE_OK;
}

static htrie_status arrive(htrie_ordered_iter *iter, struct iterator *state, struct cursor cursor,
                           enum standing otherwise)
{
    return arrive_inline(iter, state, cursor, otherwise);
}

htrie_ordered_iter htrie_ordered_iterate(const htrie_ordered *map)
{
    htrie_ordered_iter iter = {0};
    ((struct iterator *)iter.opaque)->map = map;
    return iter;
}

void htrie_ordered_iter_finish(htrie_ordered_iter *iter)
{
    struct iterator *const state = state_of(iter);
    if (state == NULL)
        return;
    if (state->ticket != 0)
        hti_key_buffer_return(buffers_of(state), state->ticket);
    state->ticket = 0;
    stand_off(iter, state, STANDS_ANYWHERE);
}

static htrie_status first(htrie_ordered_iter *iter)
{
    struct iterator *const state = state_of(iter);
    if (state == NULL)
        return HTRIE_EINVAL;
    return arrive(iter, state, hti_tree_first(state->map, state->map->root), STANDS_AFTER_LAST);
}

static htrie_status last(htrie_ordered_iter *iter)
{
    struct iterator *const state = state_of(iter);
    if (state == NULL)
        return HTRIE_EINVAL;
    return arrive(iter, state, hti_tree_last(state->map, state->map->root), STANDS_BEFORE_FIRST);
}

static htrie_status seek(htrie_ordered_iter *iter, const void *key, size_t len,
                         htrie_seek_mode mode)
{
    struct iterator *const state = state_of(iter);
    if (state == NULL || !seek_mode_is_valid(mode))
        return HTRIE_EINVAL;
    const htrie_status status = check_bytes(key, len);
    if (status != HTRIE_OK)
        return status;
    return arrive(iter, state, hti_tree_seek(state->map, (struct key){key, len}, mode),
                  seeks_forward(mode) ? STANDS_AFTER_LAST : STANDS_BEFORE_FIRST);
}

/* A long key is gone if a copy of the iterator has moved on with it. */
static NEVER_INLINE htrie_status seek_from_key(htrie_ordered_iter *iter,
                                               const struct iterator *state, bool forward)
{
    const uint8_t *const key = state->len <= KEPT_KEY
                                   ? state->key
                                   : hti_key_buffer_bytes(buffers_of(state), state->ticket);
    if (key == NULL)
        return HTRIE_EINVAL;
    return seek(iter, key, state->len, forward ? HTRIE_SEEK_GT : HTRIE_SEEK_LT);
}

ALWAYS_INLINE htrie_status move(htrie_ordered_iter *iter, bool forward)
{
    struct iterator *const state = state_of(iter);
    if (state == NULL)
        return HTRIE_EINVAL;
    const enum standing far_end = forward ? STANDS_AFTER_LAST : STANDS_BEFORE_FIRST;
    if (state->standing == far_end)
        return HTRIE_NOT_FOUND;
    if (state->standing != STANDS_ON_ENTRY)
        return forward ? first(iter) : last(iter);
    const htrie_ordered *const map = state->map;
    if (state->changes != tree_store(map)->changes)
        return seek_from_key(iter, state, forward);
    return arrive_inline(
        iter, state,
        forward ? cursor_next(map, state->cursor) : hti_tree_previous(map, state->cursor), far_end);
}

static bool on_entry(htrie_status outcome, htrie_status *status)
{
    if (status != NULL)
        *status = outcome;
    return outcome == HTRIE_OK;
}

bool htrie_ordered_iter_first(htrie_ordered_iter *iter, htrie_status *status)
{
    return on_entry(first(iter), status);
}

bool htrie_ordered_iter_last(htrie_ordered_iter *iter, htrie_status *status)
{
    return on_entry(last(iter), status);
}

bool htrie_ordered_iter_seek(htrie_ordered_iter *iter, const void *key, size_t len,
                             htrie_seek_mode mode, htrie_status *status)
{
    return on_entry(seek(iter, key, len, mode), status);
}

static NEVER_INLINE bool step_forward(htrie_ordered_iter *iter, htrie_status *status)
{
    if (!on_entry(move(iter, true), status))
        return false;
    struct iterator *const state = state_of(iter);
    if (tree_is_packed(state->map))
        state->run = (uint32_t)run_length(state->cursor, true) - 1;
    return true;
}

/* At most as many steps as the run has left. */
ALWAYS_INLINE void step_in_run(htrie_ordered_iter *iter, struct iterator *state, uint32_t steps)
{
    const struct layout *const layout = tree_layout(state->map);
    state->cursor.index += steps;
    const uint8_t *const entry = packed_entry(layout, state->cursor.node, state->cursor.index);
    state->run -= steps;
    packed_key_copy(state->key, entry + layout->key_at, state->len);
    iter->key = entry + layout->key_at;
    iter->len = state->len;
    iter->value = packed_value(layout, entry);
}

bool htrie_ordered_iter_next(htrie_ordered_iter *iter, htrie_status *status)
{
    struct iterator *const state = iter != NULL ? (struct iterator *)iter->opaque : NULL;
    if (state == NULL || state->run == 0 || state->changes != tree_store(state->map)->changes)
        return step_forward(iter, status);
    step_in_run(iter, state, 1);
    return on_entry(HTRIE_OK, status);
}

bool htrie_ordered_iter_next_run(htrie_ordered_iter *iter, htrie_ordered_run *run,
                                 htrie_status *status)
{
    if (run == NULL)
        return on_entry(HTRIE_EINVAL, status);
    if (!step_forward(iter, status)) {
        *run = (htrie_ordered_run){0};
        return false;
    }
    struct iterator *const state = state_of(iter);
    const struct layout *const layout = tree_layout(state->map);
    *run = (htrie_ordered_run){
        .keys = iter->key,
        .len = iter->len,
        .values = layout->value_form != VALUE_NONE ? cursor_entry(state->map, state->cursor) : NULL,
        .count = (size_t)state->run + 1,
        .stride = tree_is_packed(state->map) ? layout->size : 1};
    if (state->run != 0)
        step_in_run(iter, state, state->run);
    return true;
}

bool htrie_ordered_iter_prev(htrie_ordered_iter *iter, htrie_status *status)
{
    return on_entry(move(iter, false), status);
}
