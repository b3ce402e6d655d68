/* diff and equal. */
#include "persistent/diff.h"

#include "persistent/cursor.h"

struct comparison {
    const htrie_persistent *a;
    const htrie_persistent *b;
    enum sides sides;
    pair_fn report;
    void *ctx;
};

static uint8_t *counterpart(const htrie_persistent *of, const uint8_t *entry,
                            const htrie_persistent *in)
{
    const struct key key = entry_key(version_layout(of), entry);
    return hti_version_find(in, key.bytes, key.len);
}

/* The slow way, which suits any two subtrees: each key of one is looked up in the other version. */
static int compare_keys(const struct comparison *c, link_t in_a, link_t in_b)
{
    int result = 0;
    struct cursor cursor;
    cursor_start(&cursor, (c->sides & KEYS_OF_A) != 0 ? in_a : 0);
    for (uint8_t *entry; result == 0 && (entry = cursor_next(&cursor)) != NULL;) {
        uint8_t *const other = counterpart(c->a, entry, c->b);
        if (other != entry)
            result = c->report(entry, other, c->ctx);
    }
    cursor_start(&cursor, (c->sides & KEYS_ONLY_IN_B) != 0 ? in_b : 0);
    for (uint8_t *entry; result == 0 && (entry = cursor_next(&cursor)) != NULL;)
        if (counterpart(c->b, entry, c->a) == NULL)
            result = c->report(NULL, entry, c->ctx);
    return result;
}

struct level {
    const struct node *a;
    const struct node *b;
    uint32_t left; /* the chunks still to compare */
};

/* Related versions put a key in the same place, so they are descended side by side. */
static int compare_related(const struct comparison *c)
{
    struct level stack[MAX_LEVELS];
    size_t height = 0;
    link_t a = c->a->root;
    link_t b = c->b->root;
    for (;;) {
        if (a != b && link_is_node(a) && link_is_node(b) && height < LIST_LEVEL) {
            stack[height++] = (struct level){link_node(a), link_node(b),
                                             link_node(a)->bitmap | link_node(b)->bitmap};
        } else if (a != b) {
            const int result = compare_keys(c, a, b);
            if (result != 0)
                return result;
        }
        while (height != 0 && stack[height - 1].left == 0)
            height--;
        if (height == 0)
            return 0;
        struct level *const level = &stack[height - 1];
        const uint32_t chunk = lowest_bit32(level->left);
        level->left &= level->left - 1;
        a = node_child(level->a, chunk);
        b = node_child(level->b, chunk);
    }
}

int hti_versions_compare(const htrie_persistent *a, const htrie_persistent *b, enum sides sides,
                         pair_fn report, void *ctx)
{
    const struct comparison c = {a, b, sides, report, ctx};
    reentry_forbid(&a->guard);
    reentry_forbid(&b->guard);
    const int result =
        a->family == b->family ? compare_related(&c) : compare_keys(&c, a->root, b->root);
    reentry_allow(&b->guard);
    reentry_allow(&a->guard);
    return result;
}

struct diffing {
    const struct layout *before;
    const struct layout *after;
    htrie_diff_fn visit;
    void *ctx;
};

static int report_change(uint8_t *before, uint8_t *after, void *ctx)
{
    const struct diffing *const d = ctx;
    void *const old_value = before != NULL ? entry_value(d->before, before) : NULL;
    if (after == NULL) {
        assume(before != NULL);
        const struct key key = entry_key(d->before, before);
        return d->visit(HTRIE_REMOVED, key.bytes, key.len, old_value, NULL, d->ctx);
    }
    if (before != NULL && entry_has_value(d->after, after, old_value))
        return 0;
    const struct key key = entry_key(d->after, after);
    return d->visit(before != NULL ? HTRIE_CHANGED : HTRIE_ADDED, key.bytes, key.len, old_value,
                    entry_value(d->after, after), d->ctx);
}

int htrie_persistent_diff(const htrie_persistent *before, const htrie_persistent *after,
                          htrie_diff_fn visit, void *ctx)
{
    if (before == NULL || after == NULL || visit == NULL ||
        !layouts_share_values(version_layout(before), version_layout(after)))
        return HTRIE_EINVAL;
    struct diffing diffing = {version_layout(before), version_layout(after), visit, ctx};
    return hti_versions_compare(before, after, ALL_KEYS, report_change, &diffing);
}

static int stop(htrie_change change, const void *key, size_t len, void *before, void *after,
                void *ctx)
{
    (void)change, (void)key, (void)len, (void)before, (void)after, (void)ctx;
    return 1;
}

bool htrie_persistent_equal(const htrie_persistent *a, const htrie_persistent *b)
{
    return htrie_persistent_count(a) == htrie_persistent_count(b) &&
           htrie_persistent_diff(a, b, stop, NULL) == 0;
}
