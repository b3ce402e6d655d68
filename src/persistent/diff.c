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

static struct item look_up(const htrie_persistent *of, struct item item, const htrie_persistent *in)
{
    const struct key key = entry_key(version_layout(of), item.entry);
    return hti_version_find(in, key.bytes, key.len);
}

/* Unrelated versions have other secrets, so each key of one is looked up in the other. */
static int compare_unrelated(const struct comparison *c)
{
    int result = 0;
    struct cursor cursor = cursor_at_start(c->a);
    while ((c->sides & KEYS_OF_A) != 0 && result == 0 && cursor_advance(&cursor)) {
        const struct item item = leaf_read(version_config(c->a), cursor.leaf, cursor.slot);
        result = c->report(item, look_up(c->a, item, c->b), c->ctx);
    }
    cursor = cursor_at_start(c->b);
    while ((c->sides & KEYS_ONLY_IN_B) != 0 && result == 0 && cursor_advance(&cursor)) {
        const struct item item = leaf_read(version_config(c->b), cursor.leaf, cursor.slot);
        if (look_up(c->b, item, c->a).entry == NULL)
            result = c->report((struct item){NULL, 0}, item, c->ctx);
    }
    return result;
}

/* For two items with the same key. */
static bool is_shared(const struct config *config, struct item a, struct item b)
{
    return config_has(config, IS_PACKED) ? a.stamp == b.stamp : a.entry == b.entry;
}

/* A related version's item for the key in a slot. `near` is its leaf in that place, or NULL. It is
 * most often a copy of this one, and then the key need be neither hashed nor, if linked, read. */
static struct item counterpart(const struct leaf *leaf, size_t slot, const htrie_persistent *in,
                               const struct leaf *near)
{
    const struct config *const config = version_config(in);
    const struct item item = leaf_read(config, leaf, slot);
    if (near == NULL || leaf_generation(near) != GENERATION_FIRST ||
        leaf_generation(leaf) != GENERATION_FIRST)
        return look_up(in, item, in);
    const size_t matches = htrie_match_(near->tags, htrie_tag_pattern_(leaf->tags[slot]));
    for (size_t left = matches; left != 0 && !config_has(config, IS_PACKED); left &= left - 1)
        if (leaf_linked_entry(near, htrie_lowest_bit_(left)) == item.entry)
            return item;
    for (size_t left = matches; left != 0; left &= left - 1) {
        const struct key key = entry_key(&config->layout, item.entry);
        const struct item other = leaf_read(config, near, htrie_lowest_bit_(left));
        if (config_has_key(config, other.entry, key.bytes, key.len))
            return other;
    }
    return near->depth <= leaf->depth ? (struct item){NULL, 0} : look_up(in, item, in);
}

/* Two leaves in the same place. One that is not wanted may be NULL. */
static int compare_leaves(const struct comparison *c, const struct leaf *a, const struct leaf *b,
                          bool wants_a, bool wants_b)
{
    const struct config *const config = version_config(c->a);
    int result = 0;
    size_t in_both = 0;
    for (size_t slot = 0; wants_a && result == 0 && slot < a->count; slot++) {
        const struct item item = leaf_read(config, a, slot), other = counterpart(a, slot, c->b, b);
        in_both += other.entry != NULL;
        if (other.entry == NULL || !is_shared(config, item, other))
            result = c->report(item, other, c->ctx);
    }
    if (!wants_b || (wants_a && a->depth >= b->depth && in_both == b->count))
        return result;
    for (size_t slot = 0; result == 0 && slot < b->count; slot++)
        if (counterpart(b, slot, c->a, a).entry == NULL)
            result = c->report((struct item){NULL, 0}, leaf_read(config, b, slot), c->ctx);
    return result;
}

/* Two nodes in the same place, at least one of which is a branch. A leaf stands for a branch that
 * it fills. */
struct level {
    link_t a;
    link_t b;
    unsigned position; /* the next to compare */
    unsigned step;
};

ALWAYS_INLINE link_t child_or_same(link_t link, unsigned position)
{
    return link_is_branch(link) ? *branch_child(link, position) : link;
}

static struct level level_of(link_t a, link_t b)
{
    const size_t width =
        max_size(link_is_branch(a) ? link_width(a) : 1, link_is_branch(b) ? link_width(b) : 1);
    return (struct level){a, b, 0, LEVEL_LINKS / (unsigned)width};
}

/* Moves on to the next position where the two differ. False if there is none. */
static bool find_difference(struct level *level)
{
    if ((level->a & LINK_MARK) == (level->b & LINK_MARK)) {
        const link_t *const a = link_branch(level->a)->links;
        const link_t *const b = link_branch(level->b)->links;
        const size_t width = link_width(level->a);
        size_t i = level->position >> link_lacks(level->a);
        while (i + 4 <= width && ((a[i] ^ b[i]) | (a[i + 1] ^ b[i + 1]) | (a[i + 2] ^ b[i + 2]) |
                                  (a[i + 3] ^ b[i + 3])) == 0)
            i += 4;
        level->position = (unsigned)i << link_lacks(level->a);
    }
    while (level->position < LEVEL_LINKS &&
           child_or_same(level->a, level->position) == child_or_same(level->b, level->position))
        level->position += level->step;
    return level->position < LEVEL_LINKS;
}

/* Related versions give a key the same pseudokey, so they are descended side by side. Their leaves
 * may have other depths, so each is compared at the first of its positions. */
static int compare_related(const struct comparison *c)
{
    struct level stack[MAX_LEVELS];
    size_t height = 0;
    link_t a = c->a->root, b = c->b->root, done_a = 0, done_b = 0;
    for (int result = 0; a != b;) {
        link_prefetch(a);
        link_prefetch(b);
        if (link_is_branch(a) || link_is_branch(b)) {
            stack[height++] = level_of(a, b);
        } else {
            result = compare_leaves(c, link_leaf(a), link_leaf(b),
                                    a != 0 && a != done_a && (c->sides & KEYS_OF_A) != 0,
                                    b != 0 && b != done_b && (c->sides & KEYS_ONLY_IN_B) != 0);
            done_a = a, done_b = b;
        }
        while (height != 0 && !find_difference(&stack[height - 1]))
            height--;
        if (height == 0 || result != 0)
            return result;
        struct level *const level = &stack[height - 1];
        a = child_or_same(level->a, level->position);
        b = child_or_same(level->b, level->position);
        level->position += level->step;
    }
    return 0;
}

int hti_versions_compare(const htrie_persistent *a, const htrie_persistent *b, enum sides sides,
                         pair_fn report, void *ctx)
{
    const struct comparison c = {a, b, sides, report, ctx};
    reentry_forbid(&a->guard);
    reentry_forbid(&b->guard);
    const int result = a->family == b->family ? compare_related(&c) : compare_unrelated(&c);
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

static int report_change(struct item in_before, struct item in_after, void *ctx)
{
    const uint8_t *const before = in_before.entry, *const after = in_after.entry;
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
