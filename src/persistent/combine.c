/* Union, intersection and difference: a fork of the first version, edited by its differences. */
#include "persistent/diff.h"

struct combining {
    htrie_persistent *result;
    const htrie_persistent *b;
    htrie_conflict_fn conflict;
    htrie_copy_fn copy;
    void *ctx;
};

static htrie_status share(htrie_persistent *result, struct item item)
{
    if (!family_is_packed(result->family)) {
        family_lock(result->family);
        entry_retain(result->family, item.entry, 1);
        family_unlock(result->family);
    }
    return hti_version_put(result, item);
}

/* For a draft that holds a value of an unrelated version. */
static htrie_status put_foreign(const struct combining *c, const struct draft *draft)
{
    const bool has_value = version_layout(c->result)->value_form != VALUE_NONE;
    if (c->copy == NULL || !has_value || c->copy(draft->item.entry, c->ctx))
        return hti_version_put(c->result, draft->item);
    hti_draft_discard(draft, c->result->family);
    return HTRIE_ENOMEM;
}

static htrie_status unite_new(const struct combining *c, struct item in_b)
{
    if (c->result->family == c->b->family)
        return share(c->result, in_b);
    const struct key key = entry_key_as_given(version_layout(c->b), in_b.entry);
    if (check_key(version_layout(c->result), key.bytes, key.len) != HTRIE_OK)
        return HTRIE_EINVAL;
    struct draft draft;
    return hti_draft_make(&draft, c->result->family, key, NULL, in_b.entry) != NULL
               ? put_foreign(c, &draft)
               : HTRIE_ENOMEM;
}

static htrie_status unite_both(const struct combining *c, struct item in_a, struct item in_b)
{
    struct family *const family = c->result->family;
    const struct layout *const layout = version_layout(c->result);
    const struct key key = entry_key_as_given(layout, in_a.entry);
    struct draft draft;
    uint8_t *const entry = hti_draft_make(&draft, family, key, in_a.entry, in_a.entry);
    if (entry == NULL)
        return HTRIE_ENOMEM;
    void *const theirs = entry_value(version_layout(c->b), in_b.entry);
    c->conflict(key_or_empty(key.bytes), key.len, entry_slot(layout, entry), theirs, c->ctx);

    if (entry_has_value(layout, entry, entry_value(layout, in_a.entry))) {
        hti_draft_discard(&draft, family);
        return HTRIE_OK;
    }
    if (!entry_has_value(layout, entry, theirs))
        return hti_version_put(c->result, draft.item);
    if (family != c->b->family)
        return put_foreign(c, &draft);
    hti_draft_discard(&draft, family);
    return share(c->result, in_b);
}

static int unite(struct item in_a, struct item in_b, void *ctx)
{
    if (in_b.entry == NULL)
        return 0;
    return in_a.entry == NULL ? unite_new(ctx, in_b) : unite_both(ctx, in_a, in_b);
}

static int remove_if_missing(struct item in_a, struct item in_b, void *ctx)
{
    const struct combining *const c = ctx;
    if (in_b.entry != NULL)
        return 0;
    const struct key key = entry_key(version_layout(c->result), in_a.entry);
    const htrie_status status = htrie_persistent_remove(c->result, key.bytes, key.len);
    return status < 0 ? status : 0;
}

static int keep_if_missing(struct item in_a, struct item in_b, void *ctx)
{
    const struct combining *const c = ctx;
    return in_b.entry == NULL ? share(c->result, in_a) : 0;
}

static htrie_status combine(const htrie_persistent *a, struct combining c, enum sides sides,
                            pair_fn edit, htrie_persistent **out)
{
    const htrie_status status = htrie_persistent_fork(c.b != NULL ? a : NULL, out);
    if (status != HTRIE_OK)
        return status;
    c.result = *out;
    if (edit == keep_if_missing)
        htrie_persistent_clear(c.result);
    return version_deliver(out, (htrie_status)hti_versions_compare(a, c.b, sides, edit, &c));
}

htrie_status htrie_persistent_union(const htrie_persistent *a, const htrie_persistent *b,
                                    htrie_conflict_fn conflict, htrie_copy_fn copy, void *ctx,
                                    htrie_persistent **out)
{
    const bool suits =
        a != NULL && b != NULL &&
        (a->family == b->family || configs_can_copy(version_config(a), version_config(b), copy));
    const struct combining c = {NULL, suits ? b : NULL, conflict, copy, ctx};
    return combine(a, c, conflict != NULL ? ALL_KEYS : KEYS_ONLY_IN_B, unite, out);
}

htrie_status htrie_persistent_intersection(const htrie_persistent *a, const htrie_persistent *b,
                                           htrie_persistent **out)
{
    return combine(a, (struct combining){.b = b}, KEYS_OF_A, remove_if_missing, out);
}

htrie_status htrie_persistent_difference(const htrie_persistent *a, const htrie_persistent *b,
                                         htrie_persistent **out)
{
    return combine(a, (struct combining){.b = b}, KEYS_OF_A, keep_if_missing, out);
}
