/* Walking a packed map, a run of neighbouring entries at a time. */
#include "ordered/cursor.h"

/* How many of a run, from `entry` on, are within a bound. */
static size_t run_within(const struct layout *layout, const uint8_t *entry, ptrdiff_t stride,
                         size_t length, struct bound bound)
{
    if (is_within(entry_key_as(layout, KEY_FIXED, entry + (ptrdiff_t)(length - 1) * stride), bound))
        return length;
    size_t within = 0;
    while (is_within(entry_key_as(layout, KEY_FIXED, entry + (ptrdiff_t)within * stride), bound))
        within++;
    return within;
}

ALWAYS_INLINE int walk_as(const htrie_ordered *map, struct cursor cursor, struct bound bound,
                          bool forward, htrie_walk_fn visit, void *ctx, size_t size)
{
    const struct store *const store = tree_store(map);
    const struct layout *const layout = tree_layout(map);
    const ptrdiff_t stride = forward ? (ptrdiff_t)layout->size : -(ptrdiff_t)layout->size;
    const size_t key_at = layout->key_at;
    const bool by_pointer = layout->value_form == VALUE_POINTER;
    while (cursor.link != 0) {
        const uint64_t changes = store->changes;
        uint8_t *entry = packed_entry(layout, cursor.node, cursor.index);
        const size_t length = run_length(cursor, forward);
        const size_t within =
            bound.kind == BOUND_NONE ? length : run_within(layout, entry, stride, length, bound);
        uint8_t kept[MAX_ORDERED_PACKED_KEY];
        size_t left = within;
        for (; left != 0; left--, entry += stride) {
            packed_key_copy(kept, entry + key_at, size);
            const int result =
                visit(entry + key_at, size, by_pointer ? load_pointer(entry) : entry, ctx);
            if (unlikely(result != 0))
                return result;
            if (unlikely(store->changes != changes))
                break;
        }
        if (unlikely(left != 0)) {
            cursor = hti_tree_seek(map, (struct key){kept, size},
                                   forward ? HTRIE_SEEK_GT : HTRIE_SEEK_LT);
        } else if (within != length) {
            break;
        } else if (forward) {
            cursor.index += (uint32_t)length - 1;
            cursor = hti_tree_next(map, cursor);
        } else {
            cursor.index -= (uint32_t)length - 1;
            cursor = hti_tree_previous(map, cursor);
        }
    }
    return 0;
}

int hti_packed_walk(const htrie_ordered *map, struct cursor cursor, struct bound bound,
                    bool forward, htrie_walk_fn visit, void *ctx)
{
    const size_t size = tree_layout(map)->key_size;
    if (size == 8)
        return walk_as(map, cursor, bound, forward, visit, ctx, 8);
    return size == 4 ? walk_as(map, cursor, bound, forward, visit, ctx, 4)
                     : walk_as(map, cursor, bound, forward, visit, ctx, size);
}
