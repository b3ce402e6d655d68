#include "entry/combine.h"

/* ---- Copying ---- */

struct transfer {
    const struct verbs *verbs;
    struct store *to;
    const struct store *from; /* held, so that every walk of it goes the same way */
    htrie_conflict_fn conflict;
    htrie_copy_fn copy;
    void *ctx;
    uint8_t *added; /* a bit for each entry of `from`, in the order of a walk; or NULL */
    size_t seen;
    size_t next;
};

static int add_if_missing(const void *key, size_t len, void *value, void *ctx)
{
    struct transfer *const t = ctx;
    const struct layout *const layout = &t->to->config.layout;
    if (len == 0)
        key = entry_key_as_given(&t->from->config.layout, t->verbs->find(t->from, key, 0)).bytes;
    const struct placed placed = t->verbs->place(t->to, key, len);
    if (placed.entry == NULL)
        return placed.status;
    if (placed.status == HTRIE_OK) {
        entry_put_value(layout, placed.entry, value);
        const bool copies = t->copy != NULL && layout->value_form != VALUE_NONE;
        hold_if(copies, &t->to->holds);
        const bool copied = !copies || t->copy(placed.entry, t->ctx);
        unhold_if(copies, &t->to->holds);
        if (!copied) {
            t->verbs->remove(t->to, key, len, fate_taken(NULL));
            return HTRIE_ENOMEM;
        }
        if (t->added != NULL)
            t->added[t->seen / 8] |= (uint8_t)(1U << t->seen % 8);
    }
    t->seen++;
    return 0;
}

htrie_status hti_store_fill(const struct verbs *verbs, struct store *to, const struct store *from,
                            htrie_copy_fn copy, void *ctx)
{
    struct transfer transfer = {.verbs = verbs, .to = to, .from = from, .copy = copy, .ctx = ctx};
    hold(&from->holds);
    const int result = verbs->walk(from, add_if_missing, &transfer);
    unhold(&from->holds);
    return (htrie_status)result;
}

/* ---- Merging ---- */

static bool next_was_added(struct transfer *t)
{
    const size_t i = t->next++;
    return (t->added[i / 8] >> i % 8 & 1) != 0;
}

static int take_back(const void *key, size_t len, void *value, void *ctx)
{
    (void)value;
    struct transfer *const t = ctx;
    if (next_was_added(t))
        t->verbs->remove(t->to, key, len, fate_removed());
    return t->next >= t->seen;
}

static int settle_conflict(const void *key, size_t len, void *theirs, void *ctx)
{
    struct transfer *const t = ctx;
    const uint8_t *const ours = next_was_added(t) ? NULL : t->verbs->find(t->to, key, len);
    if (ours != NULL) {
        const struct layout *const layout = &t->to->config.layout;
        const struct key our_key = entry_key(layout, ours);
        t->conflict(our_key.bytes, our_key.len, entry_slot(layout, ours), theirs, t->ctx);
    }
    return 0;
}

htrie_status hti_store_check_merge(const struct store *to, const struct store *from,
                                   htrie_copy_fn copy)
{
    if (to == NULL || from == NULL || to == from ||
        !configs_can_copy(&to->config, &from->config, copy))
        return HTRIE_EINVAL;
    /* A packed map's keys do not stay where they are. */
    if (to->config.layout.key_form == KEY_BORROWED && config_has(&from->config, IS_PACKED))
        return HTRIE_EINVAL;
    return is_held(&to->holds) ? HTRIE_EBUSY : HTRIE_OK;
}

htrie_status hti_store_merge(const struct verbs *verbs, struct store *to, const struct store *from,
                             htrie_conflict_fn conflict, htrie_copy_fn copy, void *ctx)
{
    uint8_t on_stack[256];
    const size_t size = from->count / 8 + 1;
    const struct piece added = size <= sizeof on_stack ? (struct piece){on_stack, size}
                                                       : hti_spares_draw(&to->pool, size, size);
    if (added.at == NULL)
        return HTRIE_ENOMEM;

    struct transfer transfer = {verbs, to, from, conflict, copy, ctx, memset(added.at, 0, size),
                                0,     0};
    hold(&from->holds);
    const int result = verbs->walk(from, add_if_missing, &transfer);
    if (result != 0) {
        verbs->walk(from, take_back, &transfer);
    } else if (conflict != NULL) {
        hold(&to->holds);
        verbs->walk(from, settle_conflict, &transfer);
        unhold(&to->holds);
    }
    unhold(&from->holds);
    if (added.at != on_stack)
        hti_spares_return(&to->pool, added);
    return (htrie_status)result;
}

/* ---- Removing ---- */

struct filter {
    const struct verbs *verbs;
    struct store *store;
    htrie_test_fn test;
    void *ctx;
    size_t removed;
};

static int remove_if_chosen(const void *key, size_t len, void *value, void *ctx)
{
    struct filter *const f = ctx;
    hold_if(true, &f->store->holds);
    const bool chosen = f->test(key, len, value, f->ctx);
    unhold_if(true, &f->store->holds);
    if (chosen)
        f->removed += f->verbs->remove(f->store, key, len, fate_removed()) == HTRIE_OK;
    return 0;
}

htrie_status hti_store_remove_if(const struct verbs *verbs, struct store *store, htrie_test_fn test,
                                 void *ctx, size_t *removed)
{
    struct filter filter = {verbs, store, test, ctx, 0};
    htrie_status status = test != NULL ? store_check_any_change(store) : HTRIE_EINVAL;
    if (status == HTRIE_OK)
        status = (htrie_status)verbs->walk(store, remove_if_chosen, &filter);
    return removed_some(status, filter.removed, removed);
}

/* ---- Comparing ---- */

struct comparison {
    const struct verbs *verbs;
    const struct store *other;
    bool common;
};

static bool is_unwanted(const void *key, size_t len, void *value, void *ctx)
{
    (void)value;
    const struct comparison *const c = ctx;
    return (c->verbs->find(c->other, key, len) != NULL) != c->common;
}

htrie_status hti_store_keep(const struct verbs *verbs, struct store *store,
                            const struct store *other, bool common)
{
    struct comparison comparison = {verbs, other, common};
    const htrie_status status =
        hti_store_remove_if(verbs, store, other != NULL ? is_unwanted : NULL, &comparison, NULL);
    return status < 0 ? status : HTRIE_OK;
}

static int differs(const void *key, size_t len, void *value, void *ctx)
{
    const struct comparison *const c = ctx;
    const uint8_t *const entry = c->verbs->find(c->other, key, len);
    return entry == NULL || !entry_has_value(&c->other->config.layout, entry, value);
}

bool hti_stores_equal(const struct verbs *verbs, const struct store *a, const struct store *b)
{
    if (a == NULL || b == NULL || a->count != b->count ||
        !layouts_share_values(&a->config.layout, &b->config.layout))
        return false;
    struct comparison comparison = {verbs, b, true};
    hold(&a->holds);
    hold(&b->holds);
    const bool equal = verbs->walk(a, differs, &comparison) == 0;
    unhold(&b->holds);
    unhold(&a->holds);
    return equal;
}
