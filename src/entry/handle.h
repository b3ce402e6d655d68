/* Making a handle from options that have been accepted. It is inline, so that for the default ones
 * little is left but a call of malloc. */
#ifndef HTRIE_ENTRY_HANDLE_H
#define HTRIE_ENTRY_HANDLE_H

#include "entry/options.h"

ALWAYS_INLINE unsigned traits_of(const htrie_options *options)
{
    return (options->hash != NULL ? HAS_HASH : 0U) | (options->equal != NULL ? HAS_EQUAL : 0U) |
           (options->release != NULL ? HAS_RELEASE : 0U) |
           (options->release_key != NULL ? HAS_RELEASE_KEY : 0U) |
           ((options->flags & HTRIE_INSERTION_ORDER) != 0 ? IS_IN_ORDER : 0U) |
           (options->allocator != NULL ? HAS_ALLOCATOR : 0U) |
           (options->seed != NULL ? HAS_LAST_SECRET : 0U) |
           ((options->flags & HTRIE_PACKED) != 0 ? IS_PACKED : 0U);
}

ALWAYS_INLINE void layout_init(struct layout *layout, const htrie_options *options)
{
    layout->key_size = (uint32_t)options->key_size;
    layout->value_size = (uint32_t)stored_value_size(options);
    if ((options->flags & HTRIE_BORROW_KEYS) != 0)
        layout->key_form = KEY_BORROWED;
    else
        layout->key_form = options->key_size != 0 ? KEY_FIXED : KEY_PREFIXED;
    if ((options->flags & HTRIE_NO_VALUES) != 0)
        layout->value_form = VALUE_NONE;
    else
        layout->value_form = options->value_size != 0 ? VALUE_INLINE : VALUE_POINTER;
}

/* A draft, with no secret and no tail. The container arranges its layout. */
ALWAYS_INLINE struct config config_from(const htrie_options *options)
{
    struct config config = {.traits = (uint8_t)traits_of(options)};
    layout_init(&config.layout, options);
    return config;
}

/* Of the handle, which has `size` bytes before its tail, it sets just the config and that tail. The
 * container ends by calling hti_config_seed. */
ALWAYS_INLINE struct allocation
handle_make(const htrie_options *options, const struct config *draft, size_t size, size_t config_at)
{
    const struct allocation handle =
        memory_alloc_first(options->allocator, size + tail_size(draft->traits));
    if (unlikely(handle.at == NULL))
        return handle;
    struct config *const config = (void *)((uint8_t *)handle.at + config_at);
    config->layout = draft->layout;
    config->traits = draft->traits;
    config->tail_at = (int16_t)(size - config_at);
    if (config_has(draft, HAS_CALLBACKS))
        *(struct callbacks *)unconst(config_callbacks(config)) = (struct callbacks){
            .hash = options->hash,
            .equal = options->equal,
            .release = options->release,
            .release_key = options->release_key,
            .ctx = options->ctx,
        };
    if (options->allocator != NULL)
        *(htrie_allocator *)unconst(config_allocator(config)) = *options->allocator;
    return handle;
}

/* ---- handle.c ---- */

/* What a kind of container needs of a handle whose size is fixed. */
struct handle_kind {
    struct kind allows;
    uint16_t size;
    uint16_t config_at;
    uint8_t traits; /* enum trait: those that it always has */
};

struct made {
    void *handle; /* NULL after an error */
    htrie_status status;
    uint32_t flags; /* the caller's */
};

/* All those steps, from the caller's options to the seed. The layout is left to be arranged. */
struct made hti_handle_make(const struct handle_kind *kind, const htrie_options *options,
                            const void *out);

#endif
