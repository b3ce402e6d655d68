/* Walks, iterators, scans and the cursor of one word. */
#include "map/cursor.h"
#include "map/map.h"

_Static_assert(sizeof(struct cursor) <= sizeof((htrie_iter){0}.opaque), "a cursor must fit");
_Static_assert(offsetof(struct cursor, window) == 0, "inline code finds it there");

static const struct policy packed = {.key_form = KEY_FIXED, .has = IS_PACKED};

/* ---- Walks. Their loops keep the window in registers, and put it back when they stop. ---- */

ALWAYS_INLINE int visit_cells(struct cursor *cursor, enum key_form form, htrie_walk_fn visit,
                              void *ctx)
{
    const struct store *const store = &cursor->map->store;
    struct layout layout = store->config.layout;
    layout.key_form = (uint8_t)form;
    htrie_window_ window = cursor->window;
    int result;
    do
        result = entry_visit(&layout, window_take_cell(&window, &layout, form), visit, ctx);
    while (likely(result == 0 && (uintptr_t)window.items < cursor->cells_end &&
                  cursor->window.changes == store->changes));
    cursor->window.items = window.items;
    return result;
}

static int visit_packed(struct cursor *cursor, htrie_walk_fn visit, void *ctx)
{
    const htrie *const map = cursor->map;
    struct layout layout = map->store.config.layout;
    layout.key_form = KEY_FIXED;
    htrie_window_ window = cursor->window;
    int result;
    do
        result = entry_visit(&layout, window_take_slot(&window, packed, map), visit, ctx);
    while (
        likely(result == 0 && window.pending != 0 && cursor->window.changes == map->store.changes));
    cursor->window.pending = window.pending;
    return result;
}

static int visit_all(struct cursor *cursor, htrie_walk_fn visit, void *ctx)
{
    const struct config *const config = &cursor->map->store.config;
    int result = 0;
    while (result == 0 && (cursor_is_ready(cursor) || hti_cursor_refill(cursor))) {
        if (config_has(config, IS_PACKED))
            result = visit_packed(cursor, visit, ctx);
        else if (cursor->way == BY_ADDRESS && config->layout.key_form == KEY_PREFIXED)
            result = visit_cells(cursor, KEY_PREFIXED, visit, ctx);
        else if (cursor->way == BY_ADDRESS && config->layout.key_form == KEY_FIXED)
            result = visit_cells(cursor, KEY_FIXED, visit, ctx);
        else
            result = entry_visit(&config->layout, cursor_take(cursor), visit, ctx);
    }
    return result;
}

int htrie_walk(const htrie *map, htrie_walk_fn visit, void *ctx)
{
    if (map == NULL || visit == NULL)
        return HTRIE_EINVAL;
    struct cursor cursor = cursor_start(map);
    return visit_all(&cursor, visit, ctx);
}

static struct cursor cursor_reverse(const htrie *map)
{
    return config_has(&map->store.config, IS_IN_ORDER) ? cursor_by_age(map, OLDER)
                                                       : cursor_start(map);
}

int htrie_walk_reverse(const htrie *map, htrie_walk_fn visit, void *ctx)
{
    if (map == NULL || visit == NULL)
        return HTRIE_EINVAL;
    struct cursor cursor = cursor_reverse(map);
    return visit_all(&cursor, visit, ctx);
}

int htrie_scan(const htrie *map, uint64_t *cursor, htrie_walk_fn visit, void *ctx)
{
    if (map == NULL || cursor == NULL || visit == NULL)
        return HTRIE_EINVAL;
    struct cursor batch = cursor_at(map, *cursor);
    batch.one_leaf = true;
    const int result = visit_all(&batch, visit, ctx);
    if (result == 0)
        *cursor = batch.from < PSEUDOKEY_END ? batch.from : 0;
    return result;
}

/* ---- Iterators ---- */

htrie_iter htrie_iterate(const htrie *map)
{
    htrie_iter iter = {0};
    if (map != NULL)
        *(struct cursor *)iter.opaque = cursor_start(map);
    return iter;
}

htrie_iter htrie_iterate_reverse(const htrie *map)
{
    htrie_iter iter = {0};
    if (map != NULL)
        *(struct cursor *)iter.opaque = cursor_reverse(map);
    return iter;
}

htrie_iter htrie_iterate_from(const htrie *map, const void *key, size_t len)
{
    htrie_iter iter = {0};
    const uint8_t *const entry = hti_map_look_up(map, key, len);
    if (entry != NULL)
        *(struct cursor *)iter.opaque = hti_cursor_from(map, entry);
    return iter;
}

ALWAYS_INLINE bool arrive(htrie_iter *iter, const struct layout *layout, enum key_form form,
                          const uint8_t *entry)
{
    const struct key key = entry_key_as(layout, form, entry);
    iter->value = likely(layout->value_form == VALUE_POINTER) ? load_pointer(entry)
                  : layout->value_form == VALUE_INLINE        ? unconst(entry)
                                                              : unconst(key.bytes);
    iter->key = key.bytes;
    iter->len = key.len;
    return true;
}

/* Of copied keys and pointer values, in no order. */
ALWAYS_INLINE struct layout default_layout(void)
{
    struct layout layout = {
        .key_form = KEY_PREFIXED, .value_form = VALUE_POINTER, .value_size = sizeof(void *)};
    layout_arrange(&layout, WORD_BYTES, REF_UNIT);
    return layout;
}

ALWAYS_INLINE bool arrive_at_cell(htrie_iter *restrict iter, const struct layout *layout,
                                  enum key_form form)
{
    htrie_window_ *const window = &((struct cursor *)iter->opaque)->window;
    htrie_window_ next = *window;
    arrive(iter, layout, form, window_take_cell(&next, layout, form));
    window->items = next.items;
    return true;
}

static NEVER_INLINE bool next_of_any(htrie_iter *iter)
{
    struct cursor *const cursor = (struct cursor *)iter->opaque;
    if (cursor->map == NULL)
        return false;
    const struct layout *const layout = &cursor->map->store.config.layout;
    const uint8_t *const entry = cursor_next(cursor);
    if (likely(entry != NULL))
        return arrive(iter, layout, layout->key_form, entry);
    iter->key = iter->value = NULL;
    iter->len = 0;
    return false;
}

bool htrie_iter_next(htrie_iter *iter)
{
    if (unlikely(iter == NULL))
        return false;
    struct cursor *const cursor = (struct cursor *)iter->opaque;
    const htrie *const map = cursor->map;
    if (cursor_has_cells(cursor) && cursor_is_current(cursor)) {
        const struct layout *const layout = &map->store.config.layout;
        if (likely(layout->key_form == KEY_PREFIXED && layout->value_form == VALUE_POINTER)) {
            const struct layout usual = default_layout();
            return arrive_at_cell(iter, &usual, KEY_PREFIXED);
        }
        return arrive_at_cell(iter, layout, layout->key_form);
    }
    if (cursor->window.pending != 0 && cursor_is_current(cursor) &&
        (map->store.config.traits & IS_PACKED) != 0)
        return arrive(iter, &map->store.config.layout, KEY_FIXED,
                      window_take_slot(&cursor->window, packed, map));
    return next_of_any(iter);
}

/* ---- Slots ---- */

static NEVER_INLINE const uint8_t *entry_after(const htrie *map, const uint8_t *entry)
{
    struct cursor cursor = entry != NULL ? hti_cursor_from(map, entry) : cursor_start(map);
    if (entry != NULL)
        cursor_next(&cursor);
    return cursor_next(&cursor);
}

void *htrie_next_slot(const htrie *map, const void *slot)
{
    const struct layout *const layout = map_layout(map);
    if (map == NULL || (layout->value_form == VALUE_NONE && layout->key_form == KEY_BORROWED))
        return NULL;
    const uint8_t *entry =
        layout->value_form == VALUE_NONE ? hti_entry_of_slot(layout, slot) : slot;
    if (config_has(&map->store.config, IS_IN_ORDER)) {
        const ref_t next =
            entry != NULL ? list_neighbour(map, entry, NEWER) : map_list(map)->ends[OLDER];
        entry = next != 0 ? store_entry(&map->store, next) : NULL;
    } else {
        entry = entry_after(map, entry);
    }
    return entry != NULL ? entry_slot(layout, entry) : NULL;
}
