#include "entry/store.h"

/* A larger inline value waits in a cell, not on the stack, while the old one is released. */
enum { STACK_VALUE = 256 };

/* Only a call that changes the store gets here, whatever its type says. */
static void start_releasing(const struct store *store)
{
    reentry_forbid_if(true, &store->guard);
    ((struct store *)unconst(store))->is_releasing = true;
}

static void stop_releasing(const struct store *store)
{
    ((struct store *)unconst(store))->is_releasing = false;
    reentry_allow_if(true, &store->guard);
}

void hti_store_release(const struct store *store, const uint8_t *entry, unsigned parts)
{
    start_releasing(store);
    config_release_entry(&store->config, entry, parts);
    stop_releasing(store);
}

static void release_key(const struct store *store, struct key key)
{
    start_releasing(store);
    config_release_key(&store->config, key);
    stop_releasing(store);
}

void hti_store_decline(const struct store *store, const uint8_t *entry, const void *key, size_t len)
{
    if (config_takes_duplicate(&store->config, entry, key))
        release_key(store, (struct key){key, len});
}

/* An overwrite adopts a borrowed key, and keeps a copied one. The other of the two is released. */
static void settle_key(const struct store *store, uint8_t *entry, struct key key)
{
    const struct layout *const layout = &store->config.layout;
    const bool given = config_takes_duplicate(&store->config, entry, key.bytes);
    if (layout->key_form == KEY_BORROWED) {
        const struct key old = entry_key_as_given(layout, entry);
        entry_put_key(layout, entry, key.bytes, key.len);
        key = old;
    }
    if (given)
        release_key(store, key);
}

/* The old value must be released where it lies, and the new may lie in memory that it owns. */
static NEVER_INLINE htrie_status replace_inline(struct store *store, uint8_t *entry, struct key key,
                                                const void *value)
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
    settle_key(store, entry, key);
    hti_store_release(store, entry, HAS_RELEASE);
    memcpy(entry, waiting.at, size);
    if (size > sizeof on_stack)
        pool_free(&store->pool, waiting, entry_size(&store->config.layout, 0));
    return HTRIE_OK;
}

/* The key is settled before the old value is released, which may free either key. */
htrie_status hti_store_overwrite(struct store *store, uint8_t *entry, const void *key, size_t len,
                                 const void *value)
{
    const struct config *const config = &store->config;
    assume(entry != NULL);
    void *const old_value = entry_value(&config->layout, entry);
    const bool releases = config_has(config, HAS_RELEASE) && value != old_value;
    if (releases && config->layout.value_form == VALUE_INLINE)
        return replace_inline(store, entry, (struct key){key, len}, value);
    if (config->layout.value_form == VALUE_POINTER && config->layout.key_form != KEY_BORROWED &&
        !config_has(config, HAS_RELEASE_KEY))
        store_pointer(entry, value);
    else
        hti_store_exchange(store, entry, (struct key){key, len}, value, NULL);
    if (releases) {
        reentry_forbid_if(true, &store->guard);
        config_release_value(config, old_value);
        reentry_allow_if(true, &store->guard);
    }
    return HTRIE_OK;
}

void hti_store_exchange(struct store *store, uint8_t *entry, struct key key, const void *value,
                        void *old)
{
    /* Usually the value comes first, since it may lie in memory that the released key owns. */
    const bool key_first = entry_value_holds(&store->config.layout, entry, key);
    if (key_first)
        settle_key(store, entry, key);
    hti_entry_exchange(&store->config.layout, entry, value, old);
    if (!key_first)
        settle_key(store, entry, key);
}
