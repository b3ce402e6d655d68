#include "entry/store.h"

/* A larger inline value waits in a cell, not on the stack, while the old one is released. */
enum { STACK_VALUE = 256 };

void hti_store_release(const struct store *store, const uint8_t *entry)
{
    hold(&store->holds);
    config_release(&store->config, entry);
    unhold(&store->holds);
}

/* The old value must be released where it lies, and the new may lie in memory that it owns. */
static htrie_status replace_inline(struct store *store, uint8_t *entry, const void *value)
{
    const size_t size = store->config.layout.value_size;
    uint8_t on_stack[STACK_VALUE];
    struct cell waiting = {on_stack, 0};
    if (size > sizeof on_stack) {
        waiting = hti_pool_alloc(&store->pool, entry_size(&store->config.layout, 0));
        if (waiting.at == NULL)
            return hti_pool_error(&store->pool);
    }
    memcpy(waiting.at, value, size);
    hti_store_release(store, entry);
    memcpy(entry, waiting.at, size);
    if (size > sizeof on_stack)
        pool_free(&store->pool, waiting, entry_size(&store->config.layout, 0));
    return HTRIE_OK;
}

static void adopt_key(const struct layout *layout, uint8_t *entry, struct key key)
{
    if (layout->key_form == KEY_BORROWED)
        entry_put_key(layout, entry, key.bytes, key.len);
}

htrie_status hti_store_overwrite(struct store *store, uint8_t *entry, const void *key, size_t len,
                                 const void *value)
{
    const struct config *const config = &store->config;
    const struct layout *const layout = &config->layout;
    assume(entry != NULL);
    const struct key old_key = entry_key(layout, entry);
    void *const old_value = entry_value(layout, entry);

    /* First, because releasing the old value may free the old key. */
    adopt_key(layout, entry, (struct key){key, len});
    if (!config_has(config, HAS_RELEASE) || value == old_value) {
        entry_put_value(layout, entry, value);
        return HTRIE_OK;
    }
    if (layout->value_form == VALUE_INLINE) {
        const htrie_status status = replace_inline(store, entry, value);
        if (status != HTRIE_OK)
            adopt_key(layout, entry, old_key);
        return status;
    }
    entry_put_value(layout, entry, value);
    hold(&store->holds);
    config_release_value(config, old_value);
    unhold(&store->holds);
    return HTRIE_OK;
}

bool hti_store_copy_value(const struct store *store, uint8_t *entry, const uint8_t *original,
                          htrie_copy_fn copy, void *ctx)
{
    memcpy(entry, original, store->config.layout.value_size);
    if (copy == NULL || store->config.layout.value_form == VALUE_NONE)
        return true;
    hold(&store->holds);
    const bool copied = copy(entry, ctx);
    unhold(&store->holds);
    return copied;
}
