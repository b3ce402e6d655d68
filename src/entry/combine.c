#include "entry/combine.h"

/* ---- Copying ---- */

struct transfer {
    const struct operations *ops;
    struct store *to;
    const struct store *from; /* guarded, so that every walk of it goes the same way */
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
        key = entry_key_as_given(&t->from->config.layout, t->ops->find(t->from, key, 0)).bytes;
    const struct upserted upserted = t->ops->upsert(t->to, key, len);
    if (upserted.entry == NULL)
        return upserted.status;
    if (upserted.status == HTRIE_OK) {
        entry_put_value(layout, upserted.entry, value);
        const bool copies = t->copy != NULL && layout->value_form != VALUE_NONE;
        reentry_forbid_if(copies, &t->to->guard);
        const bool copied = !copies || t->copy(upserted.entry, t->ctx);
        reentry_allow_if(copies, &t->to->guard);
        if (!copied) {
            t->ops->remove(t->to, key, len, removal_taking(NULL));
            return HTRIE_ENOMEM;
        }
        if (t->added != NULL)
            t->added[t->seen / 8] |= (uint8_t)(1U << t->seen % 8);
    }
    t->seen++;
    return 0;
}

htrie_status hti_store_fill(const struct operations *ops, struct store *to,
                            const struct store *from, htrie_copy_fn copy, void *ctx)
{
    struct transfer transfer = {.ops = ops, .to = to, .from = from, .copy = copy, .ctx = ctx};
    reentry_forbid(&from->guard);
    const int result = ops->walk(from, add_if_missing, &transfer);
    reentry_allow(&from->guard);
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
        t->ops->remove(t->to, key, len, removal_releasing());
    return t->next >= t->seen;
}

static int settle_conflict(const void *key, size_t len, void *theirs, void *ctx)
{
    struct transfer *const t = ctx;
    const uint8_t *const ours = next_was_added(t) ? NULL : t->ops->find(t->to, key, len);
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
    return reentry_is_forbidden(&to->guard) ? HTRIE_EBUSY : HTRIE_OK;
}

htrie_status hti_store_merge(const struct operations *ops, struct store *to,
                             const struct store *from, htrie_conflict_fn conflict,
                             htrie_copy_fn copy, void *ctx)
{
    uint8_t on_stack[256];
    const size_t size = store_count(from) / 8 + 1;
    const struct piece added =
        size <= sizeof on_stack ? (struct piece){on_stack, size} : store_take_scratch(to, size);
    if (added.at == NULL)
        return HTRIE_ENOMEM;

    struct transfer transfer = {ops, to, from, conflict, copy, ctx, memset(added.at, 0, size),
                                0,   0};
    reentry_forbid(&from->guard);
    const int result = ops->walk(from, add_if_missing, &transfer);
    if (result != 0) {
        ops->walk(from, take_back, &transfer);
    } else if (conflict != NULL) {
        reentry_forbid(&to->guard);
        ops->walk(from, settle_conflict, &transfer);
        reentry_allow(&to->guard);
    }
    reentry_allow(&from->guard);
    if (added.at != on_stack)
        store_return_scratch(to, added);
    return (htrie_status)result;
}

/* ---- Removing ---- */

struct filter {
    const struct operations *ops;
    struct store *store;
    htrie_test_fn test;
    void *ctx;
    size_t removed;
};

static int remove_if_chosen(const void *key, size_t len, void *value, void *ctx)
{
    struct filter *const f = ctx;
    reentry_forbid_if(true, &f->store->guard);
    const bool chosen = f->test(key, len, value, f->ctx);
    reentry_allow_if(true, &f->store->guard);
    if (chosen)
        f->removed += f->ops->remove(f->store, key, len, removal_releasing()) == HTRIE_OK;
    return 0;
}

htrie_status hti_store_remove_if(const struct operations *ops, struct store *store,
                                 htrie_test_fn test, void *ctx, size_t *removed)
{
    struct filter filter = {ops, store, test, ctx, 0};
    htrie_status status = test != NULL ? store_check_any_change(store) : HTRIE_EINVAL;
    if (status == HTRIE_OK)
        status = (htrie_status)ops->walk(store, remove_if_chosen, &filter);
    return removed_some(status, filter.removed, removed);
}

/* ---- Comparing ---- */

struct comparison {
    const struct operations *ops;
    const struct store *other;
    bool common;
};

static bool is_unwanted(const void *key, size_t len, void *value, void *ctx)
{
    (void)value;
    const struct comparison *const c = ctx;
    return (c->ops->find(c->other, key, len) != NULL) != c->common;
}

htrie_status hti_store_keep(const struct operations *ops, struct store *store,
                            const struct store *other, bool common)
{
    struct comparison comparison = {ops, other, common};
    const htrie_status status =
        hti_store_remove_if(ops, store, other != NULL ? is_unwanted : NULL, &comparison, NULL);
    return status < 0 ? status : HTRIE_OK;
}

static int differs(const void *key, size_t len, void *value, void *ctx)
{
    const struct comparison *const c = ctx;
    const uint8_t *const entry = c->ops->find(c->other, key, len);
    return entry == NULL || !entry_has_value(&c->other->config.layout, entry, value);
}

bool hti_stores_equal(const struct operations *ops, const struct store *a, const struct store *b)
{
    if (a == NULL || b == NULL || store_count(a) != store_count(b) ||
        !layouts_share_values(&a->config.layout, &b->config.layout))
        return false;
    struct comparison comparison = {ops, b, true};
    reentry_forbid(&a->guard);
    reentry_forbid(&b->guard);
    const bool equal = ops->walk(a, differs, &comparison) == 0;
    reentry_allow(&b->guard);
    reentry_allow(&a->guard);
    return equal;
}
